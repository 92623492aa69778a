// What hydrogen costs, before and after ceiling and subsidy.

const HYDROGEN_PRICES = [
  {
    key: "lcoh",
    name: "Cost of making it",
    colour: "#7d8894",
    shape: "ring",
    marker: { symbol: "circle-open", size: 14, line: { width: 2 } },
  },
  { key: "capped_price", name: "After the ceiling", colour: LIGHT, shape: "dot", marker: { size: 10 } },
  { key: "plan_price", name: "With the plan’s scarcity rent", colour: INK, shape: "dot", marker: { size: 10 } },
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
  tiles(parent, [hydrogenFinding()]);
  const technology = hydrogenByCountry(parent) ?? labels("hydrogen", "technology")[0];
  const list = inView("hydrogen", { year: null, iso3: view.country, technology });
  const card = new Card(
    parent,
    "hydrogen-by-year",
    "Hydrogen over time",
    `${setting(view.country === null && studied.length > 1 ? "The median of all countries" : undefined, "")}. As bought for ${technology}.`,
  );
  if (!list.length) return card.empty(`There is no hydrogen price for ${anyPlace()}.`);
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
