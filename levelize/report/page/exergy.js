// Flowsheets: the components that waste the most money.

const PER_HOUR = `${MONEY}/h`,
  MOST_COMPONENTS = 20;
const ranked = (model) => ascending(inView("components", { model }), "rank");

function flowsheetFigures(flowsheet) {
  const [worst] = ranked(flowsheet.model);
  const where = worst
    ? ` The component to look at first is “${worst.component}”${worst.advice ? `: ${worst.advice}` : ""}.`
    : "";
  return (
    `The products cost ${quantity(flowsheet.product_cost, PER_HOUR)}, or ${quantity(flowsheet.product_unit_cost, `${MONEY}/GJ`)} of exergy, ` +
    `at an exergy efficiency of ${percent(flowsheet.efficiency)}.${where}`
  );
}

function ranking(parent, model) {
  const card = new Card(
    parent,
    "ranking",
    "Components ranked by what they cost",
    "Where destroyed exergy costs more, a more efficient component may pay. Where the equipment does, a cheaper one may.",
    true,
  );
  const list = ranked(model),
    shown = list.slice(0, MOST_COMPONENTS);
  if (!list.length) return card.empty(NOT_COMPUTED);
  const series = [
    { key: "destruction_cost", name: "Destroyed exergy", colour: WARM },
    { key: "z", name: "Capital and maintenance", colour: ACCENT },
  ];
  card.legend(series);
  bars(
    card,
    shown.map((row) => row.component),
    series.map((each) => ({ ...each, values: shown.map((row) => row[each.key]) })),
    "Cost rate",
    PER_HOUR,
  );
  card.note(
    shown.length < list.length
      ? `The first ${shown.length} of ${count(list.length, "component")}; the figures have all.`
      : "",
  );
  card.figures(
    [
      words("Component", "component"),
      figure(`Destroyed exergy, ${PER_HOUR}`, "destruction_cost"),
      figure(`Capital and maintenance, ${PER_HOUR}`, "z"),
      ["Capital’s share", (row) => percent(row.f)],
      words("Advice", "advice"),
    ],
    list,
  );
}

function drawFlowsheets(parent) {
  for (const model of labels("flowsheets", "model")) {
    const [flowsheet] = inView("flowsheets", { model });
    modelHeading(parent, model, flowsheet ? flowsheetFigures(flowsheet) : NOT_COMPUTED);
    if (flowsheet) ranking(parent, model);
  }
}
