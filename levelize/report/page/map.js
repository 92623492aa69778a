// The countries on a map that needs no network. The outlines are already projected.

const SHADES = ["#c9dff0", "#93bfe0", "#5a99ca", "#2f6ea5", "#123a5c"],
  UNSTUDIED = "#ecebe7";
const outlines = rows("outlines").map(({ iso3, points }) => {
  const flat = points.split(" ").map(Number),
    along = (start) => [...flat.filter((_, i) => i % 2 === start), flat[start]];
  return { iso3, x: along(0), y: along(1) };
});

const planRows = () => fleet("planned_routes", { iso3: null, year: planYear() });
const perCountry = (list, value) => totals(list, "iso3").map(({ iso3, rows: own }) => ({ iso3, value: value(own) }));

/** What the map can show in this view. Each has a title, a source, rows with a value for each country, and a unit. */
function mapMeasures() {
  const isPlanned = planRows().length > 0,
    made = isPlanned ? planRows() : fleet("routes", { iso3: null }),
    source = isPlanned ? "In the plan" : "Today’s plants as they stand";
  const output = perCountry(made, (own) => total(own, "production")),
    { by, unit } = massScale(output.map((row) => row.value));
  const quoted = planned("market price", { item: view.product, year: planYear() }),
    prices = new Map(quoted.map((row) => [row.name, row.value]));
  const abated = fleet("new_plants", { iso3: null }).filter((row) => !row.unabated);
  const measures = [
    ["Largest route", source, perCountry(made, (own) => descending(own, "production")[0].technology)],
    ["Production", source, output.map((row) => ({ ...row, value: row.value / by })), `${unit} a year`],
    [
      "Direct CO₂ per tonne",
      source,
      perCountry(planRows(), (own) => total(own, "emissions") / total(own, "production")),
      "t/t",
    ],
    [
      "Price",
      "In the plan, in each producer’s market",
      perCountry(planRows(), (own) => prices.get(own[0].market)),
      quoted[0]?.unit ?? PER_TONNE,
    ],
    [
      "Average cost",
      "Today’s plants as they stand",
      perCountry(fleet("routes", { iso3: null }), averageCost),
      PER_TONNE,
    ],
    ...totals(
      abated.map((row) => ({ ...row, route: routeName(row) })),
      "route",
    ).map(({ route, rows: own }) => [
      `Green premium of ${route}`,
      "For a new plant, over the cheapest unabated route",
      perCountry(own, ([row]) => row.green_premium),
      PER_TONNE,
    ]),
  ];
  return measures
    .map(([title, from, list, per]) => ({
      title,
      from,
      unit: per,
      list: list.filter((row) => !per || known(row.value)),
    }))
    .filter(({ list }) => list.length);
}

/** Up to five classes with about as many countries in each, between round figures. */
function classes(list, unit) {
  const sorted = ascending(list, "value").map((row) => row.value),
    wanted = Math.min(SHADES.length, sorted.length);
  const edge = (i) => {
    const at = Math.floor((i * sorted.length) / wanted);
    return Number(((sorted[at - 1] + sorted[at]) / 2).toPrecision(Math.abs(sorted[at]) < 100 ? 2 : 3));
  };
  const edges = [...new Set(Array.from({ length: wanted - 1 }, (_, i) => edge(i + 1)))].filter(
    (at) => at > sorted[0] && at <= sorted.at(-1),
  );
  return [-Infinity, ...edges]
    .map((from, i) => {
      const own = ascending(
        list.filter((row) => row.value >= from && row.value < (edges[i] ?? Infinity)),
        "value",
      );
      const ends = new Set([own[0], own.at(-1)].map((row) => number(row?.value)));
      const shade = edges.length ? Math.round((i * (SHADES.length - 1)) / edges.length) : 2;
      return { name: `${[...ends].join(" to ")}\u00a0${unit}`, colour: SHADES[shade], rows: own };
    })
    .filter((each) => each.rows.length);
}

/** The box around the main land of each of the study's countries. */
function mapRanges() {
  const lands = studied.map((iso3) => outlines.find((ring) => ring.iso3 === iso3)).filter(Boolean);
  return ["x", "y"].map((key) => {
    const all = lands.flatMap((ring) => ring[key]),
      [low, high] = [Math.min(...all), Math.max(...all)],
      room = Math.max(0.02 * (high - low), 40);
    return [low - room, high + room];
  });
}

function drawMap(parent) {
  const measures = mapMeasures();
  if (!measures.length) return;
  const usual = measures.find(({ title }) => title === "Direct CO₂ per tonne") ?? measures[1] ?? measures[0];
  const { title, from, list, unit } = measures.find((each) => each.title === choices.get("map")) ?? usual;
  const card = new Card(
    parent,
    "map",
    `${title}: ${productName()} by country`,
    `${setting("", planYear())}. ${from}.`,
    true,
  );
  card.choice(
    "Show",
    measures.map((each) => [each.title, each.title]),
    title,
  );
  const series = unit ? classes(list, unit) : routeSeries(list.map((row) => ({ ...row, technology: row.value })));
  const shape = (rings, fillcolor, more = {}) => ({
    mode: "lines",
    fill: "toself",
    fillcolor,
    line: { color: "#fff", width: 0.5 },
    x: rings.flatMap((ring) => [...ring.x, null]),
    y: rings.flatMap((ring) => [...ring.y, null]),
    ...more,
  });
  const ringsOf = (iso3) => outlines.filter((ring) => ring.iso3 === iso3);
  const filled = series.flatMap(({ colour, rows: own }) =>
    own.map(({ iso3, value }) =>
      shape(ringsOf(iso3), colour, {
        name: iso3,
        hoveron: "fills",
        hoverinfo: "text",
        text: tip(countryName(iso3), unit ? quantity(value, unit) : value),
      }),
    ),
  );
  const rest = outlines.filter((ring) => !list.some((row) => row.iso3 === ring.iso3)),
    picked = shape(ringsOf(view.country), "transparent", { fill: "none", line: { color: WARM, width: 2 } });
  const [across, up] = mapRanges(),
    proportion = (up[1] - up[0]) / (across[1] - across[0]);
  card.legend([...series, { name: "no figure", colour: UNSTUDIED }]);
  plot(
    card,
    // Small countries go last, so that no large one covers them.
    [shape(rest, UNSTUDIED), ...filled.sort((a, b) => b.x.length - a.x.length), ...(view.country ? [picked] : [])],
    {
      xaxis: { visible: false, fixedrange: true, range: across },
      yaxis: { visible: false, fixedrange: true, range: up, scaleanchor: "x" },
      margin: { l: 0, r: 0, t: 4, b: 4 },
    },
    Math.round(Math.min(Math.max(card.box.clientWidth * proportion, 180), 520)),
  );
  const off = list.filter((row) => !ringsOf(row.iso3).length).map((row) => countryName(row.iso3));
  card.note(off.length ? `Not on the map, but in the figures: ${off.join(", ")}.` : "");
  card.figures(
    [COUNTRY, unit ? figure(`${title}, ${unit}`, "value") : words(title, "value")],
    unit ? descending(list, "value") : list,
  );
}
