// Who sells to whom in the plan.

function tradeFlows(parent) {
  const all = rows("trade", { scenario: view.scenario });
  if (!all.length) return;
  const items = bySize(all, "item", "quantity"),
    usual = items.includes(view.product) ? view.product : items[0];
  const item = items.find((name) => name === choices.get("trade")) ?? usual;
  const shipped = all.filter((row) => row.item === item),
    year = nearest(distinct(shipped, "year"), planYear());
  const list = descending(
    shipped.filter((row) => row.year === year),
    "quantity",
  );
  const card = new Card(
    parent,
    "trade",
    `Trade in ${spoken(item)}`,
    `${setting("", year)}. Exporting markets are on the left and importing ones on the right, each with its total.`,
    true,
  );
  card.choice(
    "Item",
    items.map((name) => [name, spoken(name)]),
    item,
  );
  if (year !== planYear()) card.note(`None is traded in ${planYear()}, so this is the nearest year in which some is.`);
  const { by, unit } =
      list[0].unit === "t" ? massScale(list.map((row) => row.quantity)) : { by: 1, unit: list[0].unit },
    amount = (row) => quantity(row.quantity / by, unit);
  const [sellers, buyers] = ["exporter", "importer"].map((key) =>
    descending(totals(list, key, "quantity"), "quantity"),
  );
  const colourOf = (name) => PART_COLOURS[sellers.findIndex((row) => row.exporter === name)] ?? GREY;
  const label = (name, row) => plain(`${wrapped(name, isNarrow(card) ? 16 : 40, 1)[0]} ${amount(row)}`);
  plot(
    card,
    [
      {
        type: "sankey",
        arrangement: "fixed",
        hoverinfo: "all",
        textfont: { size: isNarrow(card) ? 10 : 12, shadow: "none" },
        node: {
          label: [...sellers.map((row) => label(row.exporter, row)), ...buyers.map((row) => label(row.importer, row))],
          color: [...sellers.map((row) => colourOf(row.exporter)), ...buyers.map(() => "#7d8894")],
          line: { width: 0 },
          thickness: 12,
          pad: 14,
          hoverinfo: "skip",
        },
        link: {
          source: list.map((row) => sellers.findIndex((each) => each.exporter === row.exporter)),
          target: list.map((row) => sellers.length + buyers.findIndex((each) => each.importer === row.importer)),
          value: list.map((row) => row.quantity / by),
          color: list.map((row) => `${colourOf(row.exporter)}66`),
          customdata: list.map((row) => tip(`${row.exporter} to ${row.importer}`, `${amount(row)} a year`)),
          hovertemplate: "%{customdata}<extra></extra>",
        },
      },
    ],
    { margin: { l: 2, r: 2, t: 10, b: 10 } },
    Math.min(100 + 34 * Math.max(sellers.length, buyers.length), 640),
  );
  const perUnit = (heading, key) => [
    `${heading}, ${MONEY}/${list[0].unit}`,
    (row) => fixed(row[key] / row.quantity, 2),
  ];
  card.figures(
    [
      words("From", "exporter"),
      words("To", "importer"),
      figure(`Shipped, ${unit} a year`, "quantity", by),
      perUnit("Freight", "freight"),
      perUnit("Duty and border charge", "levied"),
    ],
    list,
  );
}
