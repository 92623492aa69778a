// The transition plan, for all countries together and in all of its years.

const PENALTY = "a penalty",
  MOST_LIMITS = 12;
const planOf = () => rows("plans", { scenario: view.scenario })[0];
const planned = (figure, more = {}) => rows("plan_figures", { scenario: view.scenario, figure, ...more });
const planYear = () => view.year ?? planYears().at(-1);
const planYears = () => distinct(planned(null), "year").sort();

function planAlert(parent) {
  if (planOf()?.alert) element(parent, "p", { className: "alert wide", role: "alert" }, planOf().alert);
}

function planProduction(parent, product) {
  const card = new Card(
    parent,
    `plan-production-${product}`,
    `Production of ${spoken(product)} by route`,
    setting(EVERYWHERE, ""),
  );
  yearBars(
    card,
    routeSeries(planned("production", { item: product })),
    "value",
    "Made",
    " a year",
    massScale,
    planYears(),
  );
}

function planEmissions(parent) {
  const card = new Card(parent, "plan-co2", "CO₂", setting(EVERYWHERE, ""));
  const unknown = planned("CO2").some((row) => row.value === null),
    list = planned("CO2", { name: unknown ? "direct" : null });
  if (!list.length) return card.empty("No plant runs.");
  const series = partSeries(list, "name", ["direct", "indirect"]);
  yearBars(card, series, "value", "Emitted", " a year", massScale, planYears());
  card.note(unknown ? "Some indirect emissions are not known, so only direct ones are shown." : "");
}

function planPrices(parent) {
  const items = totals(planned("price"), "item").filter((item) =>
    item.rows.some((row) => known(row.value) || row.is_penalty),
  );
  for (const unit of new Set(items.map((item) => item.rows[0].unit))) {
    const own = items.filter((item) => item.rows[0].unit === unit);
    const card = new Card(
      parent,
      "plan-prices",
      "Prices",
      `${setting(EVERYWHERE, "")}. Weighted by the markets’ demand.`,
    );
    const series = own.map(({ item, rows: list }, position) => ({
      name: spoken(item),
      colour: PART_COLOURS[position] ?? GREY,
      values: new Map(list.map((row) => [row.year, row.value])),
      marks: new Map(list.filter((row) => row.is_penalty).map((row) => [row.year, PENALTY])),
    }));
    yearLines(card, series, "Price", unit, planYears());
    if (series.some(({ marks }) => marks.size))
      card.note("A price is left out where a shortage or a broken limit sets it, since it is then a penalty.");
  }
}

function planSupport(parent, figure, title, note) {
  const card = new Card(parent, `plan-${figure.replace(" ", "-")}`, title, `${setting(EVERYWHERE, "")}. ${note}`),
    list = planned(figure);
  if (!list.length) return card.empty("The plan draws no subsidy that is paid out.");
  const series = partSeries(list, "name", bySize(list, "name", "value"));
  yearBars(card, series, "value", "Cost", " a year", moneyScale, planYears());
}

function planLimits(parent) {
  const note = "The price is what one more unit would save. Those that cost the plan most come first.";
  const card = new Card(parent, "plan-limits", "Limits that bind", note, true),
    list = rows("plan_limits", { scenario: view.scenario });
  if (!list.length) return card.empty("No limit binds.");
  const range = (row) => `${[...new Set([number(row.lowest), number(row.highest)])].join(" to ")}\u00a0${row.unit}`;
  const columns = [
    words("Limit", (row) => `${row.name}${row.is_broken ? " (broken)" : ""}`),
    words("On", (row) => spoken(row.on).replace(":", " of ").replace("co2", "CO₂")),
    words("Binds in", (row) => row.years.replaceAll(",", ", ")),
    ["Price", (row) => [known(row.highest) && range(row), row.is_penalty && PENALTY].filter(Boolean).join(", or ")],
  ];
  if (list.length <= MOST_LIMITS) return card.table(columns, list);
  table(card.box, columns, list.slice(0, MOST_LIMITS));
  card.note(`The first ${MOST_LIMITS} of ${count(list.length, "limit")}; the figures have all.`);
  card.figures(columns, list);
}

function drawPlan(parent) {
  if (!planOf()) return;
  planAlert(parent);
  if (!planYears().length) return;
  for (const product of bySize(planned("production"), "item", "value")) planProduction(parent, product);
  planEmissions(parent);
  planPrices(parent);
  planSupport(parent, "subsidy", "Public cost", "Subsidies paid out, not discounted.");
  if (planned("free allocation").length)
    planSupport(parent, "free allocation", "Free allocation", "Carbon charges forgone, and not money paid out.");
  tradeFlows(parent);
  planLimits(parent);
}

const planLead = () =>
  `Which plants run, switch, close or get built when all compete for the same demand and supplies. ${planOf()?.remark ?? ""}`;
