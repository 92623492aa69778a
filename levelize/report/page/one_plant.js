// One plant: its options side by side, and its fate in each plan.

const optionYears = distinct(ascending(rows("best"), "year"), "year");
const optionName = (row) => (row.kind === "renovate" ? `Renovate ${routeName(row)}` : `Switch to ${routeName(row)}`);
const groupName = ({ plant, technology, life_start: start, furnace_group: name }) =>
  PLANT === "plant" ? plant : plant ? `${plant} (${technology}, ${start})` : name;

function plantPicker(parent, groups) {
  // The largest of those that switch, in the plan or by their own best option, has the most to show.
  const switches = ["fates", "best"].map((name) => rows(name, { scenario: view.scenario, action: "switch" }));
  const switching = new Set(distinct(switches.find((list) => list.length) ?? [], "furnace_group")),
    usual = groups.find((group) => switching.has(group.furnace_group)) ?? groups[0];
  const group = groups.find((each) => each.furnace_group === choices.get("plant")) ?? usual,
    meaning = meaningOf(group.technology);
  const card = new Card(
    parent,
    "plant",
    groupName(group),
    `${countryName(group.iso3)}. ${group.technology}${meaning ? ` (${meaning})` : ""}, with a capacity of ${mass(group.capacity)} a year, ` +
      `built or last renovated for ${group.life_start}.`,
    true,
  );
  if (facts.groups > rows("groups").length)
    card.note(
      `To keep this file small, it has the ${fixed(rows("groups").length, 0)} largest of ${count(facts.groups, PLANT)}.`,
    );
  const options = groups.map((each) => [each.furnace_group, groupName(each)]);
  card.choice(
    capital(PLANT),
    options.sort((a, b) => a[1].localeCompare(b[1], "en")),
    group.furnace_group,
  );
  return group;
}

function verdict(best, list) {
  const [first] = list;
  if (best.action === "close")
    return "No option gains, and no run of years covers its costs, so it does best to close.";
  if (best.action === "carry on")
    return "No option gains over carrying on, which includes renovating when that is due.";
  return `Its best option is to ${optionName(first).replace(/^./, (letter) => letter.toLowerCase())}, which gains ${money(first.gain)}.`;
}

function plantOptions(parent, group) {
  const year = nearest(optionYears, view.year);
  const where = { scenario: view.scenario, year, furnace_group: group.furnace_group },
    [best] = year ? rows("best", where) : [];
  const card = new Card(
    parent,
    "plant-options",
    `The options of ${groupName(group)}`,
    `${setting("", year)}. What each adds to its owner’s present value over carrying on, if it is decided that year. The public cost includes free allocation.`,
    true,
  );
  if (!best)
    return card.empty(
      year && isComputed("actions", { year }) ? `${groupName(group)} does not operate in ${year}.` : NOT_COMPUTED,
    );
  const all = descending(rows("options", where), "gain"),
    list = all.filter((row) => known(row.gain));
  element(card.box, "p", { className: "verdict" }, verdict(best, list));
  const isPlans = facts.at_plan_prices.includes(view.scenario);
  card.note(
    `Each option runs for life at ${percent(best.utilisation)} of capacity` +
      (isPlans
        ? `, as the plant does in ${year}. Where the plan has all but stopped its route by then, that is too low for a new one.`
        : "."),
  );
  if (year !== view.year)
    card.note(`To keep this file small, it has the options of some years only. ${year} is the nearest.`);
  for (const row of all.filter((each) => !known(each.gain)))
    card.note(`${optionName(row)} has no figure: ${row.reason}.`);
  if (!list.length) return;
  const { by, unit } = moneyScale(list.map((row) => row.gain / 10)),
    colour = list.map((row) => routeColour(row.technology));
  bars(
    card,
    list.map(optionName),
    [{ name: "Gain", colour, values: list.map((row) => row.gain / by) }],
    "Gain over carrying on",
    unit,
  );
  card.table(
    [
      words("Option", optionName),
      figure(`Gain, ${unit}`, "gain", by, 3),
      figure(`Net present value, ${unit}`, "npv", by, 3),
      figure(`Investment, ${unit}`, "investment", by, 3),
      figure(`Public cost, ${unit}`, "public_cost", by, 3),
      ["Direct and indirect CO₂, t/t", (row) => fixed(row.emissions, 2)],
    ],
    list,
    (row) => row === list[0] && row.gain > 0,
  );
}

/** What a plan does with the plant, in a sentence. */
function fateText(list) {
  const moves = list.filter((row) => row.action !== "keep");
  const verbs = { renew: () => "renovated", close: () => "closed", switch: (row) => `switched to ${row.technology}` };
  const told = moves.map((row) => `${mass(row.capacity)} ${verbs[row.action](row)} in ${row.year}`);
  return told.length ? `${capital(told.join(", "))}.` : `It is kept as it is until ${list.at(-1).year}.`;
}

function plantFate(parent, group) {
  const all = ascending(rows("fates", { furnace_group: group.furnace_group }), "year");
  if (!all.length) return;
  const open = all.filter((row) => row.scenario === view.scenario && row.action !== "close");
  if (open.length) {
    const card = new Card(
      parent,
      "plant-capacity",
      `The capacity of ${groupName(group)} in the plan`,
      `${setting("", "")}.`,
    );
    yearBars(card, routeSeries(open), "capacity", "Capacity", " a year", massScale, planYears());
  }
  const card = new Card(
    parent,
    "plant-fate",
    "Its fate in each plan",
    "The year is the first in which the capacity runs, or no longer runs, as decided. A plan can differ from the owner’s best option, " +
      "since it may wait, has its own discount rate, and keeps within limits on building and on budgets.",
  );
  if (!planOf()?.whole_plants)
    card.note(
      "The plan decides by country and route, and the oldest plants act first. So a plant can be split, and two like plants can have different fates.",
    );
  const fates = facts.scenarios.map((scenario) => ({ scenario, own: all.filter((row) => row.scenario === scenario) }));
  card.table(
    [words("Scenario", (row) => spoken(row.scenario)), words("Fate", (row) => fateText(row.own))],
    fates.filter((row) => row.own.length),
    (row) => row.scenario === view.scenario,
  );
}

function drawOnePlant(parent) {
  const groups = rows("groups", { iso3: view.country }).filter((row) => productOf.get(row.technology) === view.product);
  if (!groups.length) return;
  const group = plantPicker(parent, groups);
  if (facts.years.length) plantOptions(parent, group);
  plantFate(parent, group);
}
