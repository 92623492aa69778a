// The findings that head a section. Each is a title, a headline figure and a sentence or two, or nothing where there is none to give.

const cheapestSwitches = () => fleet("abatement").filter((row) => row.cheapest);

function costFinding() {
  const list = fleet("routes"),
    title = `Cost of ${productName()} from today’s plants`;
  if (!list.length) return null;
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
    `The average full cost of ${mass(total(list, "production"))} a year from ${count(total(list, "furnace_groups"), PLANT)}${range}. ${compared}`,
  ];
}

function actionFinding() {
  const list = fleet("actions"),
    title = "What most capacity does best to do";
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
    `${percent(total(fleet("paying"), "production") / total(fleet("routes"), "production"))} of production`,
    `In ${view.year}, a clean switch gains over carrying on for ${fixed(paying, 0)} of ${count(all, PLANT)}. ${first}`,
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
    `If each ${PLANT} took its cheapest clean switch, at ${quantity(mean, PER_CO2)} on average. Switches to ${main.technology} give ${percent(main.saved / saved)} of it.`,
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
    `What closing every plant in ${view.year} would give up, with ${money(total(list, "remaining_debt"))} ` +
      `of debt still due.${all > 0 ? ` ${main.technology} has the most, at ${money(main.cosa_charged)}.` : ""}`,
  ];
}

function subsidyFinding() {
  if (!tables.has("subsidy_labels") || !isComputed("subsidies")) return null;
  const all = subsidyCosts();
  if (!all.length) return null;
  const paid = all.filter((row) => !row.is_allocation),
    forgone = total(all, "cost") - total(paid, "cost"),
    list = descending(totals(paid, "subsidy", "cost"), "cost"),
    taxes = -total(
      list.filter((row) => row.cost < 0),
      "cost",
    );
  if (!paid.length)
    return [
      "Free allocation",
      `${money(forgone)} a year`,
      `Carbon charges forgone. No subsidy is paid out in ${view.year}.`,
    ];
  const text = [
    `To the plants as they stand in ${view.year}${taxes ? `, net of ${money(taxes)} in taxes` : ""}.`,
    list[0]?.cost > 0 && `The largest is ${list[0].subsidy}, at ${money(list[0].cost)}.`,
    paid.length < all.length && `Free allocation, which is not paid out, is worth ${money(forgone)} more.`,
  ];
  return ["Subsidies paid", `${money(total(paid, "cost"))} a year`, text.filter(Boolean).join(" ")];
}

function hydrogenFinding() {
  const list = ascending(inView("hydrogen", { iso3: view.country }), "input_price");
  if (!list.length) return null;
  const span = (key) =>
    [...new Set([ascending(list, key)[0], descending(list, key)[0]].map((row) => fixed(row[key], 2)))].join(" to ");
  const [lowest] = ascending(list, "new_build_input_price"),
    where = view.country === null && studied.length > 1 ? ` (${countryName(lowest.iso3)})` : "";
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

function tiles(parent, findings) {
  const box = findings.some(Boolean) && element(parent, "div", { className: "findings wide" });
  for (const [title, headline, text] of findings.filter(Boolean)) {
    const head = [element(null, "h3", {}, title), element(null, "strong", {}, headline)];
    element(box, "div", { className: "finding" }, ...head, element(null, "p", {}, text));
  }
}
