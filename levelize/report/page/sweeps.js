// Sweeps: the spread of costs, how often each option wins, and which inputs matter most.

const OUTCOMES = new Map([
  ["unit_cost", (subject, currency) => [`Average cost of ${spoken(subject)}`, `${currency}/t`]],
  ["best_gain", (_, currency) => ["Gain of all best options", currency]],
  ["best_npv", (_, currency) => ["Net NPV of all options of rank 1", currency]],
  ["pathway_npv", (subject, currency) => [`NPV of ${subject}`, currency]],
  ["cost_of_recovery", (subject, currency) => [`Cost of recovery of ${subject}`, `${currency}/kg`]],
]);
const DIRECTIONS = [
  [1, "Raises it", WARM],
  [-1, "Lowers it", LIGHT],
  [0, "No one direction", GREY],
];
const NO_INVESTMENT = [
  ["carry on", GREY],
  ["close", "#5b6672"],
  ["do not build", "#dde2e6"],
];
const SWEEPS_LEAD =
  "A sweep computes its own scenario many times, with some inputs varied. The shares are of those draws, and are not probabilities.";
const inputName = (row) => spoken(row.parameter).replaceAll(":", ": ").replace("co2", "CO₂");
const makesProduct = (technology) => (productOf.get(technology) ?? view.product) === view.product;

/** Returns the year to show: the one chosen here, or else the nearest to the page's. */
function sweepIntroduction(parent, sweep, position) {
  const method = sweep.method === "grid" ? "a grid" : "a Latin hypercube";
  modelHeading(
    parent,
    sweep.sweep,
    `${sweep.description} ${count(sweep.draws_done, "draw")} of ${method} on the scenario ${scenarioName(sweep.scenario)}. ` +
      (sweep.plan_note?.replaceAll("`", "") ?? NO_LIMIT),
    spoken(sweep.scenario),
  );
  for (const { text } of rows("sweep_warnings", { sweep: sweep.sweep })) {
    element(
      parent,
      "p",
      { className: "alert wide" },
      ...capital(text)
        .split("`")
        .map((part, i) => (i % 2 ? element(null, "code", {}, part) : part)),
    );
  }
  const card = new Card(parent, `sweep-year-${position}`, "What was varied", "", true);
  card.table(
    [words("Input", inputName), words("Values", "span"), words("Meaning", "meaning")],
    rows("sweep_parameters", { sweep: sweep.sweep }),
  );
  const years = distinct(
    ["sweep_costs", "sweep_wins", "sweep_pathways", "sweep_plan_figures"]
      .flatMap((name) => rows(name, { sweep: sweep.sweep }))
      .filter((row) => row.year),
    "year",
  ).sort();
  return years.length
    ? card.choice(
        "Year of the sweep",
        years.map((year) => [year, String(year)]),
        nearest(years, view.year),
      )
    : null;
}

function planSpread(parent, sweep, year, position) {
  const list = rows("sweep_plan_figures", { sweep: sweep.sweep }).filter((row) => !row.year || row.year === year);
  if (!list.length) return;
  const ends = rows("sweep_plan_statuses", { sweep: sweep.sweep }).map(
    (row) => `${fixed(row.draws, 0)} ${row.status}${row.counted ? "" : " (left out)"}`,
  );
  const card = new Card(
    parent,
    `sweep-plan-${position}`,
    "The plan, and what decides it",
    `${capital(EVERYWHERE)} · ${year}, and all years. Plans: ${ends.join(", ")}. Each input has its share of the figure’s variance, with + if the figure rises with it.`,
    true,
  );
  const shown = (key) => (row) => {
    if (row.unit === "t" || row.unit === "t/yr") return mass(row[key]) + row.unit.slice(1);
    return row.unit === MONEY ? money(row[key]) : quantity(row[key], row.unit);
  };
  card.table(
    [
      words("Figure", "label"),
      ["5 %", shown("p5")],
      ["Median", shown("p50")],
      ["95 %", shown("p95")],
      ["Draws", (row) => fixed(row.draws, 0)],
      words("Decided by", (row) => inputName({ parameter: row.decided_by ?? MISSING })),
    ],
    list,
  );
}

function costSpread(parent, sweep, year) {
  const card = new Card(
    parent,
    "sweep-costs",
    "Spread of costs",
    `${capital(place())} · ${year}. Each route’s average cost. The box holds half of the draws, the whiskers nine in ten, and the line is the median.`,
  );
  const found = rows("sweep_costs", { sweep: sweep.sweep, year, location: view.country ?? "World" });
  const list = ascending(
      found.filter((row) => makesProduct(row.technology)),
      "p50",
    ),
    unit = `${sweep.currency}/t`;
  if (!list.length) return card.empty(`No plant in ${anyPlace()} produces in ${year}.`);
  const { yaxis, height } = rowAxis(
    card,
    list.map((row) => row.technology),
  );
  plot(
    card,
    list.flatMap((row, i) => [
      {
        type: "box",
        orientation: "h",
        y: [i],
        lowerfence: [row.p5],
        q1: [row.p25],
        median: [row.p50],
        q3: [row.p75],
        upperfence: [row.p95],
        width: 0.5,
        fillcolor: routeColour(row.technology),
        line: { color: INK, width: 1.5 },
      },
      {
        mode: "markers",
        x: [row.p50],
        y: [i],
        marker: { size: 24, opacity: 0 },
        hovertext: [
          tip(
            row.technology,
            `Median: ${quantity(row.p50, unit)}`,
            `Nine in ten: ${number(row.p5)} to ${quantity(row.p95, unit)}`,
          ),
        ],
      },
    ]),
    { xaxis: axis(`Cost, ${unit}`, { zeroline: false }), yaxis },
    height,
  );
  card.figures(
    [
      words("Route", "technology"),
      ...[5, 25, 50, 75, 95].map((p) => [`P${p}, ${unit}`, (row) => fixed(row[`p${p}`], 2)]),
    ],
    list,
  );
}

function winners(parent, sweep, year) {
  const card = new Card(
    parent,
    "sweep-wins",
    "How often each option wins",
    `${capital(place())} · ${year}, over all draws and ${PLANT}s or sites. ` +
      (sweep.lacks_gains
        ? "The route with the highest net NPV, whether or not it pays. A plant’s own route means renovating or expanding."
        : "The route with the highest gain, if that is above zero. A plant’s own route means renovating now, and carrying on includes renovating when that is due."),
  );
  const list = rows("sweep_wins", { sweep: sweep.sweep, year, iso3: view.country }).filter(
    (row) => !row.incumbent || makesProduct(row.incumbent),
  );
  if (!list.length) return card.empty(`There is no ${PLANT} or site in ${anyPlace()}.`);
  const groups = totals(list, "incumbent", "wins").sort((a, b) => !a.incumbent - !b.incumbent || b.wins - a.wins);
  const label = (group) => (group.incumbent ? `Now ${group.incumbent}` : "New sites");
  const idle = NO_INVESTMENT.map(([name, colour]) => ({
    name: capital(name),
    colour,
    rows: list.filter((row) => row.action === name),
  })).filter((each) => each.rows.length);
  const series = [...routeSeries(list), ...idle].map((each) => ({
    ...each,
    values: groups.map(
      (group) =>
        (100 *
          total(
            each.rows.filter((row) => row.incumbent === group.incumbent),
            "wins",
          )) /
        group.wins,
    ),
  }));
  card.legend(series);
  bars(card, groups.map(label), series, "Share of cases", "%", false);
  const options = groups.flatMap((group) =>
    descending(
      totals(
        group.rows.map((row) => ({ ...row, option: row.technology ? `${row.action}: ${row.technology}` : row.action })),
        "option",
        "wins",
      ),
      "wins",
    ).map((row) => ({ ...row, group })),
  );
  card.figures(
    [
      words("For", (row) => label(row.group)),
      words("Option", "option"),
      ["Wins", (row) => percent(row.wins / row.group.wins)],
    ],
    options,
  );
}

function importance(parent, sweep, year, position) {
  const card = new Card(
    parent,
    `sweep-inputs-${position}`,
    "Which inputs matter most",
    `${capital(EVERYWHERE)} · ${year}. Each input’s own share of the figure’s variance over the draws.`,
  );
  const named = rows("sweep_importance", { sweep: sweep.sweep, year }).map((row) => {
    const [name, unit] = OUTCOMES.get(row.outcome)(row.subject, sweep.currency);
    return { ...row, name, unit, order: [...OUTCOMES.keys()].indexOf(row.outcome) };
  });
  if (!named.length) return card.empty("The draws are too few to tell the inputs apart, or no figure varies.");
  const name = card.choice(
    "Figure",
    distinct(ascending(named, "order"), "name").map((each) => [each, each]),
  );
  const list = descending(
      named.filter((row) => row.name === name),
      "share",
    ),
    shown = list.slice(0, 12);
  const colourOf = (row) => DIRECTIONS.find(([direction]) => direction === row.direction)[2];
  card.legend(
    DIRECTIONS.filter(([direction]) => shown.some((row) => row.direction === direction && row.share)).map(
      ([, text, colour]) => ({ name: text, colour }),
    ),
  );
  bars(
    card,
    shown.map(inputName),
    [{ name: "Share", colour: shown.map(colourOf), values: shown.map((row) => Math.round(1e3 * row.share) / 10) }],
    "Share of the variance",
    "%",
  );
  const rest = 1 - total(list, "share");
  card.note(rest >= 0.005 ? `The other ${percent(rest)} comes from inputs acting together, or is not explained.` : "");
  card.figures(
    [
      words("Input", inputName),
      ["Share", (row) => percent(row.share)],
      figure(`Swing over its values, ${list[0].unit}`, "swing"),
    ],
    list,
  );
}

function chosenRoutes(parent, sweep, year) {
  const list = rows("sweep_pathways", { sweep: sweep.sweep, year });
  if (!list.length) return;
  const card = new Card(parent, "sweep-pathways", "How often each recycling route is chosen", `If begun in ${year}.`);
  card.table(
    [
      words("Superstructure", "superstructure"),
      words("Route", (row) => (row.route ? routeText(row.route) : "no route")),
      ["Draws", (row) => percent(row.share)],
    ],
    list,
  );
}

function drawSweeps(parent) {
  rows("sweeps").forEach((sweep, position) => {
    const year = sweepIntroduction(parent, sweep, position);
    const charts = [
      planSpread,
      tables.has("sweep_costs") && costSpread,
      tables.has("sweep_wins") && winners,
      importance,
      chosenRoutes,
    ];
    if (year) for (const part of charts.filter(Boolean)) part(parent, sweep, year, position);
  });
}
