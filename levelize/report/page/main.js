// The sections, and the selectors that redraw them.

const ALL = ["scenario", "year", "country", "product"],
  PRICES = ["scenario", "year"];
const hasOptions = tables.has("stranded") || tables.has("sites");
const sectionOf = (id, name, isShown, follows, drawn, lead) => isShown && { id, name, follows, draw: drawn, lead };

const sections = [
  sectionOf("trends", null, tables.has("trends"), [], drawOverview),
  sectionOf("map", "Map", tables.has("outlines"), ALL, drawMap),
  sectionOf("plan", "The plan", tables.has("plans"), [...PRICES, "product"], drawPlan, planLead),
  sectionOf("costs", "Costs", tables.has("routes"), ALL, drawCosts),
  sectionOf("hydrogen", "Hydrogen", tables.has("hydrogen"), ALL, drawHydrogen),
  sectionOf("investments", "Investments", hasOptions, ALL, drawInvestments, rankingNote),
  sectionOf("one-plant", "One plant", tables.has("best") || tables.has("fates"), ALL, drawOnePlant),
  sectionOf(
    "subsidies",
    "Subsidies",
    tables.has("routes") && tables.has("subsidy_labels"),
    ALL,
    drawSubsidies,
    () => SUBSIDIES_LEAD,
  ),
  sectionOf("pathways", "Recycling routes", tables.has("pathways"), PRICES, drawPathways),
  sectionOf("plants", "Process plants", tables.has("plants"), PRICES, drawPlants),
  sectionOf("flowsheets", "Flowsheets", tables.has("flowsheets"), PRICES, drawFlowsheets),
  sectionOf("sweeps", "Sweeps", tables.has("sweeps"), ALL.slice(1), drawSweeps, () => SWEEPS_LEAD),
].filter(Boolean);

/** A section with nothing to show is hidden, unless that is because its results are missing. */
function hideIfEmpty({ box, id }) {
  const isMissing = [...box.querySelectorAll(".empty")].some((line) => line.textContent === NOT_COMPUTED);
  box.hidden = !isMissing && !box.querySelector(".card, .finding, .model, .alert");
  for (const link of document.querySelectorAll(`#contents [data-section=${id}]`)) link.hidden = box.hidden;
}

function draw(isDue = () => true) {
  for (const section of sections.filter(isDue)) {
    const { box } = section;
    // Holding the height keeps the reader's place while the section is empty.
    box.style.minHeight = `${box.offsetHeight}px`;
    box.hidden = false;
    box.querySelectorAll(".plot").forEach((old) => waiting.delete(old) || Plotly.purge(old));
    box.replaceChildren();
    if (section.name) element(box, "h2", {}, facts.alone ? "Results" : section.name);
    if (section.lead) element(box, "p", { className: "lead" }, section.lead());
    section.draw(element(box, "div", { className: "cards" }));
    box.style.minHeight = "";
    hideIfEmpty(section);
  }
  plotNext();
}

/** Redraws what follows from `key`, and keeps the section that is being read where it was on the screen. */
function choose(key, value) {
  const read =
    sections.find(({ box }) => box.getBoundingClientRect().bottom > 80)?.box ?? document.querySelector("footer");
  const top = read.getBoundingClientRect().top;
  view[key] = value;
  for (const name of choices.keys()) if (key === "year" && name.startsWith("sweep-year")) choices.delete(name);
  remember();
  draw((section) => section.follows.includes(key));
  if (!read.hidden) scrollBy(0, read.getBoundingClientRect().top - top);
}

function offeredViews() {
  const named = (values) => values.map((value) => [value, spoken(value)]);
  const routes = [
    ...bySize(rows("routes"), "technology", "production"),
    ...bySize(rows("planned_routes"), "technology", "production"),
    ...labels("sweep_costs", "technology"),
  ];
  const products = [...new Set(routes.map((name) => productOf.get(name)))].filter(Boolean);
  const countries = studied.map((iso3) => [iso3, countryName(iso3)]).sort((a, b) => a[1].localeCompare(b[1], "en"));
  view.product = products[0] ?? productOf.values().next().value ?? null;
  return new Map([
    ["scenario", named(facts.scenarios)],
    ["year", named(facts.years)],
    ["country", countries.length > 1 ? [[null, "All countries"], ...countries] : []],
    ["product", named(products)],
  ]);
}

/** Takes up what the address says is chosen, and shows it. */
function follow(offered) {
  const bar = document.getElementById("selectors");
  recall(offered);
  bar.replaceChildren();
  for (const [key, options] of offered) {
    if (options.length > 1) selector(bar, key, capital(key), options, view[key], (value) => choose(key, value));
  }
  draw();
  showLinkedSection();
}

for (const section of sections) {
  section.box =
    document.getElementById(section.id) ?? element(document.getElementById("sections"), "section", { id: section.id });
  if (section.name) section.box.dataset.name = section.name;
}
if (facts.alone) draw();
else {
  const offered = offeredViews(),
    atFirst = { ...view };
  for (const { id, dataset } of document.querySelectorAll("section[data-name]")) {
    const link = element(document.getElementById("contents"), "a", { href: `#section=${id}` }, dataset.name);
    link.dataset.section = id;
    link.onclick = (event) => {
      event.preventDefault();
      history.pushState(null, "", address(id));
      showLinkedSection();
    };
  }
  follow(offered);
  addEventListener("hashchange", () => {
    Object.assign(view, atFirst);
    choices.clear();
    follow(offered);
  });
}
addEventListener("beforeprint", () => {
  while (waiting.size) plotNext();
});

let drawnWidth = document.body.clientWidth,
  resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => {
    if (drawnWidth !== (drawnWidth = document.body.clientWidth)) draw();
  }, 150);
});
