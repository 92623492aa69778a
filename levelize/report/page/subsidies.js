// What each subsidy costs the public.

const subsidyNames = lookUp("subsidy_labels", "input_row", "subsidy");

function subsidyCosts(changes = {}) {
  const list = inView("subsidies", { iso3: view.country, ...changes });
  return list.map((row) => ({ ...row, subsidy: subsidyNames.get(row.input_row) }));
}

function subsidiesInYear(parent, offered) {
  const card = new Card(
    parent,
    "subsidies",
    `What each subsidy costs the public in ${view.year}`,
    `${setting(undefined, "")}. A tax is negative.`,
  );
  if (!isComputed("subsidies")) return card.empty(NOT_COMPUTED);
  const drawn = descending(totals(subsidyCosts(), "subsidy", "cost"), "cost"),
    { by, unit } = moneyScale(drawn.map((row) => row.cost));
  const unused = offered.filter((name) => !drawn.some((row) => row.subsidy === name));
  if (drawn.length) {
    const leaders = bySize(drawn, "subsidy", "cost").slice(0, 15),
      shown = drawn.filter((row) => leaders.includes(row.subsidy));
    const order = paidOrder(),
      colour = shown.map((row) => PART_COLOURS[order.indexOf(row.subsidy)] ?? GREY);
    bars(
      card,
      shown.map((row) => row.subsidy),
      [{ name: "Cost", colour, values: shown.map((row) => row.cost / by) }],
      "Cost",
      `${unit} a year`,
    );
    card.note(
      shown.length < drawn.length ? `The ${shown.length} largest of ${drawn.length}; the figures have all.` : "",
    );
  } else card.empty(`No plant in ${anyPlace()} draws a subsidy in ${view.year}.`);
  const listed = unused.slice(0, 12).join("; ") + (unused.length > 12 ? ` and ${unused.length - 12} more` : "");
  card.note(unused.length ? `No plant in ${anyPlace()} draws these in ${view.year}: ${listed}.` : "");
  if (drawn.length) card.figures([words("Subsidy", "subsidy"), figure(`Cost, ${unit} a year`, "cost", by)], drawn);
}

/** The scenario's subsidies, costliest first, which fixes their colours. */
const paidOrder = () => bySize(subsidyCosts({ year: null, iso3: null }), "subsidy", "cost");

function drawSubsidies(parent) {
  const offered = distinct(rows("subsidy_labels", { scenario: view.scenario }), "subsidy");
  if (!offered.length) return;
  tiles(parent, [subsidyFinding()]);
  subsidiesInYear(parent, offered);
  const card = new Card(
    parent,
    "subsidies-by-year",
    "The public cost over time",
    `${setting(undefined, "")}. Not discounted.`,
  );
  const list = subsidyCosts({ year: null });
  if (!isComputed("subsidies", { year: null })) return card.empty(NOT_COMPUTED);
  if (!list.length) return card.empty(`No plant in ${anyPlace()} draws a subsidy in the years shown.`);
  yearBars(card, partSeries(list, "subsidy", paidOrder()), "cost", "Cost", " a year");
}

const SUBSIDIES_LEAD =
  "What today’s plants draw as they stand, for all products: lower prices and operating costs, carbon charges waived, free allocation, contracts for difference, " +
  "interest saved, and grants in the year that an investment is decided. Subsidies on the same cost share their joint effect in proportion to their face values, " +
  "so the parts add up. Switches, new sites and single projects are not counted" +
  (tables.has("plans") ? " here. The plan’s public cost has what it builds." : ", since the model carries none out.");
