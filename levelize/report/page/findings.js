// The main findings. Each is a title, a headline figure and a sentence or two, or nothing where there is none to give.

const MOST_MODEL_FINDINGS = 2;
const cheapestSwitches = () => fleet("abatement").filter((row) => row.cheapest);
const payingShare = (changes = {}) =>
  isComputed("paying", changes) && wasTried(changes)
    ? total(fleet("paying", changes), "production") / total(fleet("routes", changes), "production")
    : NaN;

function costFinding() {
  const list = fleet("routes"),
    title = `Cost of ${productName()}`;
  if (!list.length) return [title, MISSING, noFurnaces("routes")];
  const routes = ascending(withCosts(list, "technology"), "cost"),
    [cheapest, dearest] = [routes[0], routes.at(-1)];
  const [low, high] = [ascending(list, "lowest")[0].lowest, descending(list, "highest")[0].highest];
  const range = number(low) === number(high) ? "" : `, which range from ${number(low)} to ${quantity(high, PER_TONNE)}`;
  const compared =
    routes.length > 1
      ? `${cheapest.technology} is the cheapest route at ${quantity(cheapest.cost, PER_TONNE)}, and ${dearest.technology} the dearest at ${number(dearest.cost)}.`
      : `The only route is ${cheapest.technology}.`;
  return [
    title,
    quantity(averageCost(list), PER_TONNE),
    `The average full cost of ${mass(total(list, "production"))} a year from ${count(total(list, "furnace_groups"), "furnace group")}${range}. ${compared}`,
  ];
}

function actionFinding() {
  const list = fleet("actions"),
    title = "What the fleet does best to do";
  if (!fleet("stranded").length) return null;
  if (!list.length) return [title, MISSING, "Gains are not computed in these results. A new run computes them."];
  const actions = descending(totals(list, "action", "capacity"), "capacity"),
    share = (row) => percent(row.capacity / total(list, "capacity"));
  return [
    title,
    `${capital(actions[0].action)}: ${share(actions[0])}`,
    `By capacity in ${view.year}: ${actions.map((row) => `${row.action} ${share(row)}`).join(", ")}.`,
  ];
}

function switchFinding() {
  const title = "Where a cleaner route pays";
  if (!isComputed("paying") || !fleet("routes").length) return null;
  if (!wasTried()) return [title, "Not tried", notTried()];
  if (!tables.has("first_pays")) return null;
  const paying = total(fleet("paying"), "furnace_groups"),
    all = total(fleet("routes"), "furnace_groups");
  const routes = totals(
    ascending(
      firstPayments(view.country).filter((row) => row.first_year),
      "first_year",
    ),
    "technology",
  );
  const firsts = routes.slice(0, 4).map(({ technology, rows: [row] }) => `${technology} in ${row.first_year}`);
  const first = firsts.length ? `First to pay: ${firsts.join(", ")}.` : `None pays in ${decisionYears()}.`;
  return [
    title,
    `${percent(payingShare())} of production`,
    `In ${view.year}, a clean switch gains over carrying on for ${fixed(paying, 0)} of ${count(all, "furnace group")}. ${first}`,
  ];
}

function abatementFinding() {
  const list = cheapestSwitches(),
    saved = total(list, "saved");
  if (!list.length) return null;
  const mean = list.reduce((sum, row) => sum + row.saved * row.abatement_cost, 0) / saved;
  const [main] = descending(totals(list, "technology", "saved"), "saved");
  return [
    "CO₂ that switching could save",
    `${mass(saved)} a year`,
    `If each group took its cheapest clean switch, at ${quantity(mean, PER_CO2)} on average. Switches to ${main.technology} give ${percent(main.saved / saved)} of it.`,
  ];
}

function strandedFinding() {
  const list = fleet("stranded"),
    all = total(list, "cosa_charged");
  if (!list.length) return null;
  const [main] = descending(totals(list, "technology", "cosa_charged"), "cosa_charged");
  return [
    "Stranded value",
    money(all),
    `What closing every furnace in ${view.year} would give up, with ${money(total(list, "remaining_debt"))} ` +
      `of debt still due.${all > 0 ? ` ${main.technology} has the most, at ${money(main.cosa_charged)}.` : ""}`,
  ];
}

function subsidyFinding() {
  if (!tables.has("subsidy_labels") || !isComputed("subsidies")) return null;
  const list = descending(totals(subsidyCosts(), "subsidy", "cost"), "cost"),
    taxes = -total(
      list.filter((row) => row.cost < 0),
      "cost",
    );
  const text = list.length
    ? [
        `Drawn by the fleet as it stands in ${view.year}${taxes ? `, net of ${money(taxes)} in taxes` : ""}.`,
        list[0].cost > 0 ? `The largest is ${list[0].subsidy}, at ${money(list[0].cost)}.` : "",
      ].join(" ")
    : `No furnace in ${place()} draws a subsidy in ${view.year}.`;
  return ["Public cost of subsidies", `${money(total(list, "cost"))} a year`, text];
}

function hydrogenFinding() {
  const list = ascending(inView("hydrogen", { iso3: view.country }), "input_price");
  if (!list.length) return null;
  const span = (key) =>
    [...new Set([ascending(list, key)[0], descending(list, key)[0]].map((row) => fixed(row[key], 2)))].join(" to ");
  const [lowest] = ascending(list, "new_build_input_price"),
    where = view.country === null ? ` (${countryName(lowest.iso3)})` : "";
  const isLess = lowest.new_build_input_price < list[0].input_price - 1e-6;
  const fresh = isLess
    ? ` A plant begun in ${view.year} pays as little as ${fixed(lowest.new_build_input_price, 2)}${where}.`
    : "";
  return [
    "Price of hydrogen",
    `${span("input_price")} ${PER_KG}`,
    `After ceilings and subsidies. Making it on the spot costs ${span("lcoh")} ${PER_KG}.${fresh}`,
  ];
}

function modelFindings() {
  const first = (name) => inView(name).slice(0, MOST_MODEL_FINDINGS);
  const headline = (row) => (seeksCost(row) ? quantity(row.cost_of_recovery, PER_KG) : `NPV ${money(row.npv)}`);
  return [
    ...first("pathways").map((row) => [
      row.model,
      row.route ? headline(row) : "No route",
      row.route
        ? `The best route${row.status === "optimal" ? "" : " found in time"}${begun(row)}: ${routeText(row.route)}.`
        : pathwayFigures(row),
    ]),
    ...first("plants").map((row) => [
      row.model,
      quantity(row.levelized_cost, row.unit),
      `The levelised cost of ${row.product}${begun(row)}.${known(row.npv) ? ` Its NPV is ${money(row.npv)}.` : ""}`,
    ]),
    ...first("flowsheets").map((row) => [
      row.model,
      quantity(row.product_unit_cost, `${MONEY}/GJ`),
      flowsheetFigures(row),
    ]),
  ];
}

function scenarioTable(parent) {
  const card = new Card(parent, "scenarios", "The scenarios side by side", `${capital(place())} · ${view.year}`, true);
  const moneyColumn = (heading, frame, sum, per = "") => {
    const amounts = new Map(
      facts.scenarios.map((scenario) => [scenario, isComputed(frame, { scenario }) ? sum({ scenario }) : NaN]),
    );
    const { by, unit } = moneyScale([...amounts.values()]);
    return [`${heading}, ${unit}${per}`, (scenario) => number(amounts.get(scenario) / by)];
  };
  table(
    card.box,
    [
      words("Scenario", (scenario) => scenario),
      [`Cost of ${productName()}, ${PER_TONNE}`, (scenario) => number(averageCost(fleet("routes", { scenario })))],
      ["Where a cleaner route pays", (scenario) => percent(payingShare({ scenario }))],
      moneyColumn("Stranded value", "stranded", (changes) => total(fleet("stranded", changes), "cosa_charged")),
      moneyColumn("Subsidies", "subsidies", (changes) => total(subsidyCosts(changes), "cost"), " a year"),
    ],
    facts.scenarios,
    (scenario) => scenario === view.scenario,
  );
}

function drawFindings(parent) {
  planAlert(parent);
  const hasFleet = tables.has("routes");
  const ofFleet = hasFleet
    ? [costFinding(), actionFinding(), switchFinding(), abatementFinding(), strandedFinding(), subsidyFinding()]
    : [];
  const tiles = (findings) => {
    const box = findings.some(Boolean) && element(parent, "div", { className: "findings wide" });
    for (const [title, headline, text] of findings.filter(Boolean)) {
      element(
        box,
        "div",
        { className: "finding" },
        element(null, "h3", {}, title),
        element(null, "strong", {}, headline),
        element(null, "p", {}, text),
      );
    }
  };
  tiles([...ofFleet, hydrogenFinding()]);
  if (hasFleet && facts.scenarios.length > 1) scenarioTable(parent);
  const ofModels = modelFindings();
  if (hasFleet && ofModels.length)
    element(parent, "p", { className: "lead wide" }, "Single projects, each at its own location’s prices:");
  tiles(ofModels);
}
