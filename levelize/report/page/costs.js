// What a tonne from today's plants costs.

const MOST_COUNTRIES = 15;
const COST_BASES = new Map([
  ["operating_cost", "Cash cost"],
  ["unit_cost", "Full cost"],
]);
const plantNames = lookUp("plant_names", "furnace_group", "plant");
const averageCost = (list) => total(list, "spent") / total(list, "production");
const withCosts = (list, key) =>
  totals(list, key, "production").map((row) => ({ ...row, cost: averageCost(row.rows) }));
const noFurnaces = (frame, where = anyPlace()) =>
  isComputed(frame) ? `No plant makes ${productName()} in ${where} in ${view.year}.` : NOT_COMPUTED;

function costCurve(parent) {
  const list = fleet("steps", { iso3: null }),
    isMerged = list.length > 0 && !("furnace_group" in list[0]);
  const each = isMerged ? "one country’s plants of one route" : `a ${PLANT}`;
  const own = view.country === null ? "" : ` Dots and full colour mark ${place()}.`;
  const card = new Card(
    parent,
    "cost-curve",
    `Cost curve of ${productName()}`,
    `${setting(EVERYWHERE)}. Each step is ${each}, as wide as its production and as high as its cost, with carbon and after subsidies. ` +
      `The full cost adds repaying debt to the cash cost.${own}`,
    true,
  );
  if (!list.length) return card.empty(noFurnaces("steps", ANYWHERE));
  const basis = card.choice("Cost", [...COST_BASES]),
    { by, unit } = massScale([total(list, "production")]),
    average = list.reduce((sum, row) => sum + row[basis] * row.production, 0) / total(list, "production");
  const name = (row) => plantNames.get(row.furnace_group) ?? row.furnace_group ?? countryName(row.iso3);
  const placed = curve(
    card,
    list.map((row) => ({
      ...row,
      width: row.production / by,
      height: row[basis],
      faded: view.country !== null && row.iso3 !== view.country,
      tip: tip(
        name(row),
        `${routeName(row)}, ${countryName(row.iso3)}`,
        quantity(row[basis], PER_TONNE),
        `${mass(row.production)} a year`,
      ),
    })),
    `Cumulative production, ${unit} a year`,
    COST_BASES.get(basis),
    PER_TONNE,
    { at: average, name: `Average, ${quantity(average, PER_TONNE)}` },
  );
  card.figures(
    [
      ...(isMerged ? [] : [words(capital(PLANT), "furnace_group")]),
      ...(plantNames.size && PLANT !== "plant" ? [words("Plant", name)] : []),
      COUNTRY,
      words("Route", routeName),
      figure(`Production, ${unit} a year`, "production", by),
      ...[...COST_BASES].map(([key, heading]) => [`${heading}, ${PER_TONNE}`, (row) => fixed(row[key], 2)]),
    ],
    placed.filter((step) => !step.faded),
  );
}

// A part keeps its colour in every view, so the order comes from the first and last year of all scenarios.
const partOrders = new Map();
function partOrder() {
  if (!partOrders.has(view.product)) {
    const ends = [facts.years[0], facts.years.at(-1)].flatMap((year) =>
      fleet("stacks", { scenario: null, year, iso3: null }),
    );
    const routes = totals(ends, "technology").flatMap(({ rows: own }) => {
      const all = total(own, "spent");
      return totals(own, "part", "spent").map(({ part, spent }) => ({ part, share: spent / all }));
    });
    partOrders.set(view.product, [...new Set([...bySize(routes, "part", "share"), ...labels("stacks", "part")])]);
  }
  return partOrders.get(view.product);
}

function costStack(card, groups, shown, key, heading, label, list) {
  const series = partSeries(
    list.filter((row) => shown.some((group) => group[key] === row[key])),
    "part",
    partOrder(),
  );
  stackedBars(card, shown, key, label, series, "spent", (group) => group.production, "Cost", PER_TONNE);
  const parts = partOrder().filter((part) => list.some((row) => row.part === part));
  const cost = (group, part) =>
    total(
      list.filter((row) => row[key] === group[key] && row.part === part),
      "spent",
    ) / group.production;
  card.figures(
    [
      heading,
      [`Total, ${PER_TONNE}`, (group) => fixed(group.cost, 2)],
      ...parts.map((part) => [`${capital(part)}, ${PER_TONNE}`, (group) => fixed(cost(group, part), 2)]),
    ],
    groups,
  );
}

function stackByRoute(parent) {
  const card = new Card(
    parent,
    "stack-by-route",
    "What makes up the cost, by route",
    `${setting()}. Averages weighted by production. Income is left of zero, and the figure is the net cost.`,
  );
  const list = fleet("stacks"),
    groups = ascending(withCosts(fleet("routes"), "technology"), "cost");
  if (!list.length) return card.empty(noFurnaces("stacks"));
  costStack(card, groups, groups, "technology", words("Route", "technology"), (group) => group.technology, list);
}

function costByYear(parent) {
  const card = new Card(
    parent,
    "cost-by-year",
    "Cost by route over time",
    `${setting(undefined, "")}. Averages weighted by production. The band marks ${view.year}.`,
  );
  const series = routeSeries(fleet("routes", { year: null }));
  if (!series.length) return card.empty(noFurnaces("routes"));
  yearLines(
    card,
    series.map((each) => ({
      ...each,
      values: new Map(withCosts(each.rows, "year").map((row) => [row.year, row.cost])),
    })),
    "Cost",
    PER_TONNE,
  );
}

function stackByCountry(parent) {
  const card = new Card(
    parent,
    "stack-by-country",
    "What makes up the cost, by country",
    `${setting("")}. The route’s largest producers, cheapest first. The figures have every country.`,
    true,
  );
  const routes = descending(withCosts(fleet("routes", { iso3: null }), "technology"), "production");
  if (!routes.length || !isComputed("stacks")) return card.empty(noFurnaces("stacks", ANYWHERE));
  const technology = card.choice(
    "Route",
    routes.map((row) => [row.technology, row.technology]),
  );
  const groups = descending(withCosts(fleet("routes", { iso3: null, technology }), "iso3"), "production");
  costStack(
    card,
    ascending(groups, "cost"),
    ascending(leading(groups, MOST_COUNTRIES), "cost"),
    "iso3",
    COUNTRY,
    markedCountry,
    fleet("stacks", { iso3: null, technology }),
  );
}

function drawCosts(parent) {
  tiles(parent, [costFinding()]);
  for (const part of [costCurve, stackByRoute, costByYear]) part(parent);
  if (labels("routes", "iso3").length > 1) stackByCountry(parent);
}
