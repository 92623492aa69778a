// The sections, and the selectors that redraw them.

const ALL = ["scenario", "year", "country", "product"],
  PRICES = ["scenario", "year"];
const hasOptions = tables.has("stranded") || tables.has("sites");
const findingsLead = () =>
  `For ${tables.has("hydrogen") || hasOptions ? `${place()} in ` : ""}${view.year}, in the scenario ${view.scenario}. ${hasOptions ? rankingNote() : ""}`;

const sections = [
  {
    id: "findings",
    name: "Main findings",
    shown: !facts.alone && facts.years.length,
    follows: ALL,
    draw: drawFindings,
    lead: findingsLead,
  },
  { id: "plan", name: "The plan", shown: tables.has("plans"), follows: PRICES, draw: drawPlan, lead: planLead },
  { id: "costs", name: "Costs", shown: tables.has("routes"), follows: ALL, draw: drawCosts },
  { id: "hydrogen", name: "Hydrogen", shown: tables.has("hydrogen"), follows: ALL, draw: drawHydrogen },
  {
    id: "investments",
    name: "Investments",
    shown: hasOptions,
    follows: ALL,
    draw: drawInvestments,
    lead: rankingNote,
  },
  {
    id: "subsidies",
    name: "Subsidies",
    shown: tables.has("routes") && tables.has("subsidy_labels"),
    follows: ALL,
    draw: drawSubsidies,
    lead: () => SUBSIDIES_LEAD,
  },
  { id: "pathways", name: "Recycling routes", shown: tables.has("pathways"), follows: PRICES, draw: drawPathways },
  { id: "plants", name: "Process plants", shown: tables.has("plants"), follows: PRICES, draw: drawPlants },
  { id: "flowsheets", name: "Flowsheets", shown: tables.has("flowsheets"), follows: PRICES, draw: drawFlowsheets },
  {
    id: "sweeps",
    name: "Sweeps",
    shown: tables.has("sweeps"),
    follows: ALL.slice(1),
    draw: drawSweeps,
    lead: () => SWEEPS_LEAD,
  },
].filter((section) => section.shown);

function draw(isDue = () => true) {
  for (const section of sections.filter(isDue)) {
    const { box } = section;
    // Holding the height keeps the reader's place while the section is empty.
    box.style.minHeight = `${box.offsetHeight}px`;
    box.querySelectorAll(".plot").forEach((old) => waiting.delete(old) || Plotly.purge(old));
    box.replaceChildren(element(null, "h2", {}, facts.alone ? "Results" : section.name));
    if (section.lead) element(box, "p", { className: "lead" }, section.lead());
    section.draw(element(box, "div", { className: "cards" }));
    box.style.minHeight = "";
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
  draw((section) => section.follows.includes(key));
  scrollBy(0, read.getBoundingClientRect().top - top);
}

function addSelectors() {
  const same = (values) => values.map((value) => [value, String(value)]);
  const routes = [...bySize(rows("routes"), "technology", "production"), ...labels("sweep_costs", "technology")];
  const products = [...new Set(routes.map((name) => productOf.get(name)))].filter(Boolean);
  const codes = new Set(
    ["routes", "stranded", "sites", "hydrogen", "sweep_wins"].flatMap((name) => labels(name, "iso3")),
  );
  const countries = [...codes].map((iso3) => [iso3, countryName(iso3)]).sort((a, b) => a[1].localeCompare(b[1], "en"));
  view.product = products[0] ?? productOf.values().next().value ?? null;
  const selectors = [
    ["scenario", same(facts.scenarios), 1],
    ["year", same(facts.years), 1],
    ["country", [[null, "World"], ...countries], 2],
    ["product", same(products), 2],
  ];
  for (const [key, options, fewest] of selectors) {
    if (options.length >= fewest)
      selector(document.getElementById("selectors"), key, capital(key), options, view[key], (value) =>
        choose(key, value),
      );
  }
}

for (const section of sections) {
  section.box = element(document.getElementById("sections"), "section", { id: section.id });
  section.box.dataset.name = section.name;
}
if (!facts.alone) {
  addSelectors();
  for (const { id, dataset } of document.querySelectorAll("section"))
    element(document.getElementById("contents"), "a", { href: `#${id}` }, dataset.name);
}
draw();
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
