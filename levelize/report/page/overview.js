// The first screen's charts: the scenarios side by side over time.

const OVERVIEW_HEIGHT = 225,
  MOST_PANELS = 4;
const trendScenarios = labels("trends", "scenario"),
  trendYears = distinct(ascending(rows("trends"), "year"), "year");
const trendProduct = spoken(labels("trend_routes", "item")[0]);
const trendSource = facts.is_planned ? "In the plan" : "Today’s plants as they stand";

const scenarioSeries = (list, by = 1, more = () => ({})) =>
  totals(list, "scenario").map(({ scenario, rows: own }) => ({
    name: spoken(scenario),
    colour: facts.scenario_colours[trendScenarios.indexOf(scenario)],
    // The baseline shows from under a line that follows it.
    width: scenario === trendScenarios[0] && trendScenarios.length > 1 ? 6 : 2.5,
    values: new Map(own.map((row) => [row.year, row.value === null ? null : row.value / by])),
    ...more(scenario),
  }));

function trendLines(card, series, unit) {
  const dtick = yearAxis(trendYears).dtick * (trendYears.length > 12 ? 2 : 1);
  const xaxis = { ...yearAxis(trendYears, ""), range: yearRange(trendYears), dtick, tickangle: 0 };
  yearLines(card, series, "", unit, trendYears, { shapes: [], xaxis }, OVERVIEW_HEIGHT);
}

function emissionTrend(parent) {
  const list = rows("trends", { figure: "CO2" }),
    { by, unit } = massScale(list.map((row) => row.value));
  const card = new Card(parent, "trend-co2", "Direct CO₂", `${trendSource}.`);
  trendLines(card, scenarioSeries(list, by), `${unit} a year`);
}

function priceTrend(parent) {
  const [title, note] = facts.is_planned
    ? ["Price", studied.length > 1 ? "In the plan, weighted by the markets’ demand." : "In the plan."]
    : ["Average cost", `${trendSource}.`];
  const list = rows("trends", { figure: "price" });
  const card = new Card(parent, "trend-price", `${title} of ${trendProduct}`, note);
  trendLines(card, scenarioSeries(list), list[0].unit);
  if (list.some((row) => row.value === null))
    card.note("A gap is a year in which a shortage or a broken limit leaves no price.");
}

function publicCostTrend(parent) {
  const [paid, forgone] = ["subsidy", "free allocation"].map((figure) => rows("trends", { figure }));
  if (!paid.length && !forgone.length) return;
  const { by, unit } = moneyScale([...paid, ...forgone].map((row) => row.value));
  const card = new Card(parent, "trend-public-cost", "Public cost", `${trendSource}, not discounted.`);
  const allocations = scenarioSeries(forgone, by, (name) => ({
    name: `${spoken(name)}, free allocation`,
    shape: "dash",
  }));
  const drawn = allocations.filter(({ values }) => [...values.values()].some(Boolean));
  trendLines(card, [...scenarioSeries(paid, by), ...drawn], `${unit} a year`);
}

/** One panel for each scenario, on one scale. */
function routeTrend(parent) {
  const card = new Card(parent, "trend-routes", `Routes of ${trendProduct}`, `${trendSource}.`);
  const list = rows("trend_routes"),
    panels = trendScenarios.slice(0, MOST_PANELS);
  const made = (own, scenario, year) =>
    total(
      own.filter((row) => row.scenario === scenario && row.year === year),
      "value",
    );
  const views = trendScenarios.flatMap((scenario) => trendYears.map((year) => ({ scenario, year })));
  const { by, unit } = massScale(views.map(({ scenario, year }) => made(list, scenario, year))),
    series = recipeSeries(list, "name");
  const [first, last] = [trendYears[0], trendYears.at(-1)];
  const layout = { yaxis: axis(`${unit} a year`), annotations: [], bargap: 0, margin: { l: 8, r: 4, t: 20, b: 22 } };
  const traces = panels.flatMap((scenario, i) => {
    const xaxis = i ? `x${i + 1}` : "x",
      domain = [i / panels.length + 0.015, (i + 1) / panels.length - 0.015];
    layout[xaxis.replace("x", "xaxis")] = {
      domain,
      anchor: "y",
      range: [first - 0.5, last + 0.5],
      visible: false,
      fixedrange: true,
    };
    const label = (text, x, y, xanchor, yanchor) => ({
      text,
      x,
      y,
      xanchor,
      yanchor,
      xref: "paper",
      yref: "paper",
      showarrow: false,
      font: { size: 11 },
    });
    layout.annotations.push(
      label(
        plain(wrapped(spoken(scenario), Math.floor(48 / panels.length), 1)[0]),
        (domain[0] + domain[1]) / 2,
        1,
        "center",
        "bottom",
      ),
      label(String(first), domain[0], 0, "left", "top"),
      label(String(last), domain[1], 0, "right", "top"),
    );
    return series.map(({ name, colour, rows: own }) => ({
      type: "bar",
      name: plain(`${name}, ${scenario}`),
      xaxis,
      x: trendYears,
      y: trendYears.map((year) => made(own, scenario, year) / by),
      marker: { color: colour, line: { width: 0 } },
      hovertext: trendYears.map((year) =>
        tip(name, `${spoken(scenario)}, ${year}: ${mass(made(own, scenario, year))}`),
      ),
    }));
  });
  card.box.classList.add("curve");
  card.legend(series);
  plot(card, traces, layout, OVERVIEW_HEIGHT);
  if (panels.length < trendScenarios.length) card.note(`The first ${panels.length} scenarios; the figures have all.`);
  card.figures(
    [
      words("Scenario", (row) => spoken(row.scenario)),
      words("Year", (row) => String(row.year)),
      ...series.map(({ name, rows: own }) => [
        `${name}, ${unit} a year`,
        (row) => number(made(own, row.scenario, row.year) / by, 4),
      ]),
    ],
    views,
  );
}

function drawOverview(parent) {
  for (const part of [emissionTrend, priceTrend, routeTrend, publicCostTrend]) part(parent);
}
