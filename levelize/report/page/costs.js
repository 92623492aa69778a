// What a tonne costs, and what hydrogen does.

const MOST_COUNTRIES = 15,
  PER_TONNE = `${MONEY}/t`,
  PER_KG = `${MONEY}/kg`,
  PER_CO2 = `${MONEY}/tCO₂`;
const COST_BASES = new Map([
  ["operating_cost", "Cash cost"],
  ["unit_cost", "Full cost"],
]);
const plantNames = lookUp("plant_names", "furnace_group", "plant");
const productName = () => view.product.replaceAll("_", " ");
const averageCost = (list) => total(list, "spent") / total(list, "production");
const withCosts = (list, key) =>
  totals(list, key, "production").map((row) => ({ ...row, cost: averageCost(row.rows) }));
const noFurnaces = (frame, where = place()) =>
  isComputed(frame) ? `No furnace makes ${productName()} in ${where} in ${view.year}.` : NOT_COMPUTED;

function costCurve(parent) {
  const list = fleet("steps", { iso3: null }),
    isMerged = list.length > 0 && !("furnace_group" in list[0]);
  const each = isMerged ? "one country’s furnaces of one route" : "a furnace group";
  const own = view.country === null ? "" : ` Dots and full colour mark ${place()}.`;
  const card = new Card(
    parent,
    "cost-curve",
    `World cost curve of ${productName()}`,
    `${setting("")}. Each step is ${each}, as wide as its production and as high as its cost, with carbon and after subsidies. ` +
      `The full cost adds repaying debt to the cash cost.${own}`,
    true,
  );
  if (!list.length) return card.empty(noFurnaces("steps", "the world"));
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
    { at: average, name: `World average, ${quantity(average, PER_TONNE)}` },
  );
  card.figures(
    [
      ...(isMerged ? [] : [words("Furnace group", "furnace_group")]),
      ...(plantNames.size ? [words("Plant", name)] : []),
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
      ...parts.map((part) => [part, (group) => fixed(cost(group, part), 2)]),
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
  if (!routes.length || !isComputed("stacks")) return card.empty(noFurnaces("stacks", "the world"));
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
  for (const chart of [costCurve, stackByRoute, costByYear, stackByCountry]) chart(parent);
}

/** Costs differ too much between countries for an average, so the world shows its largest producer. */
function newPlantCountry(list) {
  const producers = descending(totals(fleet("routes", { iso3: null }), "iso3", "production"), "production");
  const offered = distinct(list, "iso3");
  return view.country ?? [...distinct(producers, "iso3"), ...offered].find((iso3) => offered.includes(iso3));
}

function newPlantCosts(parent) {
  const all = fleet("new_plants"),
    iso3 = newPlantCountry(all);
  const list = ascending(
    all.filter((row) => row.iso3 === iso3),
    "levelised_cost",
  );
  const card = new Card(
    parent,
    "new-plants",
    `What a tonne of ${productName()} from a new plant costs`,
    `${setting(iso3 && countryName(iso3))}. The levelised cost is the flat price at which a plant begun that year breaks even, after subsidies.` +
      (view.country === null && distinct(all, "iso3").length > 1
        ? " For the world, the largest producer is shown; choose a country for another."
        : ""),
    true,
  );
  if (!list.length)
    return card.empty(isComputed("new_plants") ? `No plant can be begun in ${place()} in ${view.year}.` : NOT_COMPUTED);
  const parts = [
    ["Capital", ACCENT, (row) => row.capital_cost],
    ["Operation, without carbon", LIGHT, (row) => row.levelised_cost - row.capital_cost - row.carbon_cost],
    ["Carbon", WARM, (row) => row.carbon_cost],
  ].map(([name, colour, part]) => ({ name, colour, values: list.map(part) }));
  card.legend(parts);
  bars(card, list.map(routeName), parts, "Levelised cost", PER_TONNE);
  const breakEven = (row) => (row.unabated ? "unabated" : fixed(row.break_even_carbon_price, 0));
  table(
    card.box,
    [
      words("Route", routeName),
      [`Levelised cost, ${PER_TONNE}`, (row) => fixed(row.levelised_cost, 0)],
      [`Green premium, ${PER_TONNE}`, (row) => fixed(row.green_premium, 0)],
      [`Break-even carbon price, ${PER_CO2}`, breakEven],
      ["Direct CO₂, t/t", (row) => fixed(row.emissions, 2)],
    ],
    list,
  );
  const [{ reference_technology: technology, reference_reductant: reductant }] = list;
  card.note(
    technology
      ? `The green premium is over the cheapest unabated route, ${routeName({ technology, reductant })}. At the break-even carbon price, ` +
          "held flat in place of the scenario’s, a route costs no more than any unabated one."
      : "No route there is unabated, so there is no green premium.",
  );
}

const HYDROGEN_PRICES = [
  {
    key: "lcoh",
    name: "Cost of making it",
    colour: "#7d8894",
    shape: "ring",
    marker: { symbol: "circle-open", size: 14, line: { width: 2 } },
  },
  { key: "capped_price", name: "After the ceiling", colour: LIGHT, shape: "dot", marker: { size: 10 } },
  { key: "plan_price", name: "With the plan’s rent", colour: INK, shape: "dot", marker: { size: 10 } },
  { key: "input_price", name: "After subsidies", colour: ACCENT, shape: "dot", marker: { size: 9 } },
  {
    key: "new_build_input_price",
    name: "After subsidies, for a plant begun that year",
    colour: WARM,
    shape: "diamond",
    marker: { symbol: "diamond", size: 9 },
  },
];

/** A price that is everywhere the same as the one before it is not drawn again. */
const differingPrices = (list) =>
  HYDROGEN_PRICES.filter(
    ({ key }, i) => i < 2 || list.some((row) => Math.abs(row[key] - row[HYDROGEN_PRICES[i - 1].key]) > 1e-6),
  );

function median(values) {
  const sorted = [...values].sort((a, b) => a - b),
    middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

function hydrogenByCountry(parent) {
  const card = new Card(
    parent,
    "hydrogen",
    "Hydrogen before and after ceiling and subsidy",
    `${setting("")}. The ceiling is what a country would pay for hydrogen from its region or from abroad.`,
  );
  const all = inView("hydrogen");
  if (!all.length) return card.empty(NOT_COMPUTED);
  const technology = card.choice(
    "Bought for",
    distinct(all, "technology").map((name) => [name, name]),
  );
  const output = new Map(totals(inView("routes"), "iso3", "production").map((row) => [row.iso3, row.production]));
  const list = all
    .filter((row) => row.technology === technology)
    .map((row) => ({ ...row, production: output.get(row.iso3) }));
  const shown = ascending(leading(descending(list, "production"), MOST_COUNTRIES), "lcoh"),
    prices = differingPrices(shown);
  const { yaxis, height } = rowAxis(card, shown.map(markedCountry), 22);
  card.legend(prices);
  plot(
    card,
    [
      {
        mode: "lines",
        line: { color: "#c5cdd5", width: 2 },
        y: shown.flatMap((_, i) => [...prices.map(() => i), null]),
        x: shown.flatMap((row) => [...prices.map(({ key }) => row[key]), null]),
      },
      ...prices.map(({ key, name, colour, marker }, i) => ({
        mode: "markers",
        name,
        x: shown.map((row) => (differingPrices([row]).includes(prices[i]) ? row[key] : null)),
        y: yaxis.tickvals,
        marker: { color: colour, ...marker },
        cliponaxis: false,
        hovertext: shown.map((row) =>
          tip(countryName(row.iso3), ...prices.map((price) => `${price.name}: ${quantity(row[price.key], PER_KG)}`)),
        ),
      })),
    ],
    { xaxis: axis(`Price, ${PER_KG}`, { rangemode: "tozero" }), yaxis },
    height,
  );
  const cut =
    shown.length < list.length
      ? `${shown.length} of ${list.length} countries${output.size ? ", the largest producers" : ""}. `
      : "";
  card.note(cut + (prices.length > 2 ? "" : "No subsidy changes these prices."));
  card.figures(
    [COUNTRY, ...HYDROGEN_PRICES.map(({ key, name }) => [`${name}, ${PER_KG}`, (row) => fixed(row[key], 2)])],
    ascending(list, "lcoh"),
  );
  return technology;
}

function drawHydrogen(parent) {
  const technology = hydrogenByCountry(parent) ?? labels("hydrogen", "technology")[0];
  const list = inView("hydrogen", { year: null, iso3: view.country, technology });
  const card = new Card(
    parent,
    "hydrogen-by-year",
    "Hydrogen over time",
    `${setting(view.country === null ? "The median of all countries" : undefined, "")}. As bought for ${technology}.`,
  );
  if (!list.length) return card.empty(`There is no hydrogen price for ${place()}.`);
  const years = totals(list, "year").map(({ year, rows: own }) => ({
    year,
    ...Object.fromEntries(HYDROGEN_PRICES.map(({ key }) => [key, median(own.map((row) => row[key]))])),
  }));
  yearLines(
    card,
    differingPrices(years).map(({ key, name, colour, shape }) => ({
      name,
      colour,
      shape: shape === "dot" ? "line" : "dash",
      values: new Map(years.map((row) => [row.year, row[key]])),
    })),
    "Price",
    PER_KG,
  );
}
