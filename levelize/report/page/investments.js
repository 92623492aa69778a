// What today's plants do best to do, which switches pay, what they abate, and what they strand.

const MOST_FIRST_PAYS = 20,
  MOST_SWITCHES = 10;
const ACTION_COLOURS = { renovate: "#7d8894", "carry on": "#cfd6dd", close: INK };
const NO_LIMIT = "Options are ranked plant by plant, with no limit on what they buy.";
const rankingNote = () =>
  facts.at_plan_prices.includes(view.scenario)
    ? "Options are ranked plant by plant, at the plan’s prices. They can differ from the plan, since an owner discounts at the cost of equity and meets no limit on building or on budgets."
    : NO_LIMIT;
const decisionYears = () =>
  rows("decision_years", { scenario: view.scenario })[0]?.years.replaceAll("-", "–").replaceAll(",", ", ");
const firstPayments = (iso3) => fleet("first_pays", { year: null, iso3 });

const wasTried = (changes = {}) => fleet("switches_tried", { year: null, ...changes }).length > 0;
const notTried = (where = anyPlace()) =>
  `No switch was tried, since the study has no transitions for the plants that make ${productName()} in ${where}.`;
const PUBLIC_COST_PER_CO2 = figure(`Public cost, ${PER_CO2} saved`, "public_cost_per_tco2", 1, 3);

function bestActions(parent) {
  const card = new Card(
    parent,
    "actions",
    "What today’s plants do best to do",
    `${setting(undefined, "")}. A ${PLANT} takes the option that gains most over carrying on. If none gains, it carries on, renovating when ` +
      "that is due, or closes if no run of years covers its costs. Each year starts from the plants as they stand, so the years are alternatives.",
    true,
  );
  const list = fleet("actions", { year: null });
  if (!list.length) return card.empty(noFurnaces("actions"));
  const taking = (action) => list.filter((row) => row.action === action);
  const series = [
    ...routeSeries(taking("switch")).map((route) => ({ ...route, name: `switch to ${route.name}` })),
    ...Object.entries(ACTION_COLOURS).map(([name, colour]) => ({ name, colour, rows: taking(name) })),
  ].filter((each) => each.rows.length);
  yearBars(card, series, "capacity", "Capacity", " a year", massScale);
  card.note(wasTried() ? "" : notTried());
}

function bestSwitches(parent) {
  const isOfMany = view.country === null && labels("routes", "iso3").length > MOST_SWITCHES;
  const card = new Card(
    parent,
    "best-switches",
    "Best switches",
    `${setting(undefined, decisionYears() ?? "")}. ${isOfMany ? "Each country’s largest gain" : "The largest gains"} over carrying on, ` +
      "in the first year in which a switch pays and is the best option. The public cost is the present value of the subsidies and free allocation that it draws, less taxes.",
    true,
  );
  if (!decisionYears()) return card.empty(NOT_COMPUTED);
  const all = fleet("best_switches", { year: null });
  if (!all.length)
    return card.empty(
      wasTried() ? `No switch is the best option of a ${PLANT} in ${anyPlace()} in ${decisionYears()}.` : notTried(),
    );
  const list = (isOfMany ? totals(all, "iso3").map((own) => own.rows[0]) : all).slice(0, MOST_SWITCHES);
  card.table(
    [
      words(capital(PLANT), "label"),
      words("To", routeName),
      ["Pays from", (row) => String(row.year)],
      figure(`Gain, million ${MONEY}`, "gain", 1e6, 3),
      figure(`Public cost, million ${MONEY}`, "public_cost", 1e6, 3),
      PUBLIC_COST_PER_CO2,
    ],
    list,
  );
}

function firstPays(parent) {
  const card = new Card(
    parent,
    "first-pays",
    "When each clean route first pays",
    `${setting("", decisionYears())}. A switch is clean if it emits less than renovating. It pays if it gains over carrying on. ` +
      `A dot is the first year in which that holds for some ${PLANT} in the country.`,
    true,
  );
  if (!decisionYears()) return card.empty(NOT_COMPUTED);
  if (!wasTried({ iso3: null })) return card.empty(notTried(ANYWHERE));
  const list = firstPayments(null),
    routes = routeSeries(list);
  if (!list.length) return card.empty(`No ${PLANT} has a switch open to it that cuts emissions.`);
  const countries = byOutput(list, { year: null });
  const entry = (country, route) => country.rows.find((row) => row.technology === route.name);
  const when = (row) => (row ? String(row.first_year ?? "never") : "not open");
  const dated = countries.map((country) => ({
    ...country,
    first_year: ascending(country.rows, "first_year")[0].first_year,
  }));
  const shown = ascending(
    leading(
      dated.filter((country, i) => i < 10 || country.first_year || country.iso3 === view.country),
      MOST_FIRST_PAYS,
    ),
    "first_year",
  );
  const years = distinct(list, "first_year").filter(known).concat(facts.years);
  const xaxis = yearAxis(years, "First year in which the switch pays"),
    [first, last] = [Math.min(...years), Math.max(...years)];
  // Routes that never pay stand in a column of their own, to the right of the years.
  const gap = Math.max((last - first) / (isNarrow(card) ? 3.2 : 9), 1),
    never = last + gap,
    { yaxis, height } = rowAxis(card, shown.map(markedCountry), 22);
  const step = xaxis.dtick * (isNarrow(card) && last - first > 3 * xaxis.dtick ? 2 : 1);
  const ticks = Array.from({ length: last - first + 1 }, (_, i) => first + i).filter((year) => year % step === 0);
  const pixel = (never + gap - first) / (card.box.clientWidth - 150);
  card.legend(routes.map((route) => ({ ...route, shape: "dot" })));
  plot(
    card,
    routes.map((route) => {
      const own = shown.map((country, y) => ({ country, y, row: entry(country, route) })).filter(({ row }) => row);
      // Routes with the same year stand side by side.
      const shift = ({ country, row }) => {
        const alike = routes
          .map((each) => entry(country, each))
          .filter((other) => other && other.first_year === row.first_year);
        return (alike.indexOf(row) - (alike.length - 1) / 2) * pixel * (isNarrow(card) ? 9 : 12);
      };
      return {
        mode: "markers",
        name: plain(route.name),
        x: own.map((each) => (each.row.first_year ?? never) + shift(each)),
        y: own.map(({ y }) => y),
        cliponaxis: false,
        marker: {
          color: route.colour,
          size: isNarrow(card) ? 8 : 11,
          symbol: own.map(({ row }) => (row.first_year ? "circle" : "circle-open")),
          line: { width: 1.5, color: route.colour },
        },
        hovertext: own.map(({ row }) =>
          tip(countryName(row.iso3), `${routeName(row)}: ${row.first_year ?? `does not pay in ${decisionYears()}`}`),
        ),
      };
    }),
    {
      yaxis: { ...yaxis, showgrid: true },
      xaxis: {
        ...xaxis,
        tickmode: "array",
        tickvals: [...ticks, never],
        ticktext: [...ticks, "Never"],
        tickangle: 0,
        showgrid: true,
        range: [first - gap / 2, never + gap / 2],
      },
      shapes: [
        {
          type: "rect",
          layer: "below",
          x0: never - gap / 2,
          x1: never + gap / 2,
          yref: "paper",
          y0: 0,
          y1: 1,
          fillcolor: "#f0f2f5",
          line: { width: 0 },
        },
      ],
    },
    height,
  );
  const cut =
    shown.length < countries.length
      ? `${shown.length} of ${countries.length} countries: the largest producers, and the next largest where a route pays. `
      : "";
  card.note(
    `${cut}“Never” means in none of the years ${decisionYears()}. A route that no plant there can switch to has no dot.`,
  );
  card.figures(
    [COUNTRY, ...routes.map((route) => words(route.name, (country) => when(entry(country, route))))],
    countries,
  );
}

function abatementCurve(parent) {
  const card = new Card(
    parent,
    "abatement",
    "Abatement cost curve",
    `${setting()}. Each ${PLANT} counts once. The height is what its switch costs beyond renovating, after subsidies but before carbon ` +
      "prices and stranded value, per tonne of direct and indirect CO₂ saved. The width is the CO₂ saved in an average year. " +
      "A switch that saves next to nothing can have an extreme cost per tonne.",
    true,
  );
  const all = fleet("abatement");
  if (!isComputed("abatement")) return card.empty(NOT_COMPUTED);
  if (!all.length)
    return card.empty(
      wasTried() ? `No ${PLANT} in ${anyPlace()} has a switch open to it that cuts emissions.` : notTried(),
    );
  const route = card.choice("Switch to", [
    [null, "Each one’s cheapest per tCO₂"],
    ...routeSeries(all).map(({ name }) => [name, name]),
  ]);
  const list = all.filter((row) => (route === null ? row.cheapest : row.technology === route)),
    { by, unit } = massScale([total(list, "saved")]);
  const placed = curve(
    card,
    list.map((row) => ({
      ...row,
      width: row.saved / by,
      height: row.abatement_cost,
      tip: tip(
        `${countryName(row.iso3)}, ${count(row.furnace_groups, PLANT)}`,
        `${row.incumbent} to ${routeName(row)}`,
        quantity(row.abatement_cost, PER_CO2),
        `${mass(row.saved)} of CO₂ a year`,
      ),
    })),
    `Cumulative CO₂ saved, ${unit} a year`,
    "Abatement cost",
    PER_CO2,
  );
  card.figures(
    [
      COUNTRY,
      words("From", "incumbent"),
      words("To", routeName),
      figure(`${capital(PLANT)}s`, "furnace_groups", 1, 1),
      figure(`CO₂ saved, ${unit} a year`, "saved", by),
      [`Cost, ${PER_CO2}`, (row) => fixed(row.abatement_cost, 2)],
      figure(`Public cost, million ${MONEY}`, "public_cost", 1e6, 3),
      PUBLIC_COST_PER_CO2,
    ],
    placed,
  );
}

function strandedByCountry(parent) {
  const card = new Card(
    parent,
    "stranded",
    "Stranded value by country",
    `${setting("")}. What switches would be charged for closing every plant that year: the present value of its debt and of its remaining margin.`,
  );
  const list = fleet("stranded", { iso3: null });
  if (!list.length) return card.empty(noFurnaces("stranded", ANYWHERE));
  const groups = descending(totals(list, "iso3", "cosa_charged", "remaining_debt", "foregone_margin"), "cosa_charged");
  const { by, unit } = moneyScale(groups.map((row) => row.cosa_charged)),
    shown = leading(groups, 12);
  stackedBars(card, shown, "iso3", markedCountry, routeSeries(list), "cosa_charged", () => by, "Stranded value", unit);
  card.note(
    shown.length < groups.length
      ? `The ${shown.length} largest of ${groups.length} countries; the figures have all.`
      : "",
  );
  card.figures(
    [
      COUNTRY,
      figure(`Stranded value, ${unit}`, "cosa_charged", by),
      figure(`Debt, ${unit}`, "remaining_debt", by),
      figure(`Margin, ${unit}`, "foregone_margin", by),
    ],
    groups,
  );
}

function strandedByYear(parent) {
  const card = new Card(
    parent,
    "stranded-by-year",
    "Stranded value over time",
    `${setting(undefined, "")}. It falls as plants age, and rises when they are renovated. The years are alternatives, and do not add up.`,
  );
  const series = routeSeries(fleet("stranded", { year: null }));
  if (!series.length) return card.empty(noFurnaces("stranded"));
  yearBars(card, series, "cosa_charged", "Stranded value");
}

function newSites(parent) {
  const card = new Card(
    parent,
    "sites",
    "New sites",
    `${setting()}. Each site’s best route by net present value (NPV), if construction starts that year. A new plant gains its NPV.`,
    true,
  );
  const list = descending(inView("sites", { iso3: view.country }), "npv");
  if (!list.length)
    return card.empty(
      isComputed("sites")
        ? `The study has no site in ${anyPlace()} where a plant can be begun in ${view.year}.`
        : NOT_COMPUTED,
    );
  const { by, unit } = moneyScale(list.map((row) => row.investment));
  const actions = new Map(
    inView("site_actions").map(({ site, action }) => [site, action === "new" ? "build" : action]),
  );
  card.table(
    [
      words("Site", (row) => `${row.site}, ${countryName(row.iso3)}`),
      words("Route", "technology"),
      words("Best to", (row) => actions.get(row.site) ?? "not computed"),
      figure(`Investment, ${unit}`, "investment", by, 3),
      figure(`NPV, ${unit}`, "npv", by, 3),
      figure(`Public cost, ${unit}`, "public_cost", by, 3),
      figure(`Break-even price, ${PER_TONNE}`, "break_even_price", 1, 3),
    ],
    list,
  );
}

function drawInvestments(parent) {
  const hasFleet = tables.has("stranded");
  if (tables.has("routes")) tiles(parent, [actionFinding(), switchFinding(), abatementFinding(), strandedFinding()]);
  const parts = [
    ...(hasFleet ? [bestActions, bestSwitches, firstPays] : []),
    newPlantCosts,
    greenPremium,
    ...(hasFleet ? [abatementCurve, labels("stranded", "iso3").length > 1 && strandedByCountry, strandedByYear] : []),
    tables.has("sites") && newSites,
  ];
  for (const part of parts.filter(Boolean)) part(parent);
}
