// Superstructures: the chosen route among the options, its flows, and the Pareto front.

const MOST_LINKS = 250,
  SVG = "http://www.w3.org/2000/svg";
const numbers = (list) => (list ? list.split(",").map(Number) : []);
const begun = (row) => (view.year ? ` if begun in ${view.year}` : "") + (row.iso3 ? ` (${countryName(row.iso3)})` : "");
const routeText = (route) => route.replaceAll(" > ", " → ");
const seeksCost = (row) => row.objective === "cost_of_recovery";

function pathwayFigures(row) {
  if (!row.route)
    return `${row.status === "infeasible" ? "No route is possible" : "No route was found in time"}${row.reason ? `: ${row.reason}` : ""}.`;
  const figures = [
    known(row.npv) && `a net present value (NPV) of ${money(row.npv_net ?? row.npv)}`,
    known(row.cost_of_recovery) && `a cost of recovery of ${quantity(row.cost_of_recovery, PER_KG)}`,
    `capital of ${money(row.total_overnight_cost)}`,
  ].filter(Boolean);
  const best = row.status === "optimal" ? "The best route" : "The best route found in time, which is not proven best,";
  const rival = row.replaces
    ? ` That NPV is after stranding ${row.replaces}, which it replaces, and ${money(row.npv)} before. ` +
      `That plant’s own best option has ${money(row.rival_npv_net)} after stranding.`
    : "";
  return `${best} has ${new Intl.ListFormat("en-GB").format(figures)}${begun(row)}.${rival}`;
}

function network(parent, options, chosen) {
  const card = new Card(
    parent,
    "network",
    chosen.length ? "The chosen route" : "The options",
    `A route takes one option in each stage, along the lines.${chosen.length ? " The chosen one is dark." : ""}`,
    true,
  );
  const box = element(card.box, "div", { className: "network" }),
    svg = box.appendChild(document.createElementNS(SVG, "svg"));
  const stages = totals(options, "stage").map(({ rows: own }, j) => {
    const line = element(box, "div", { className: "stage" }, element(null, "span", {}, own[0].stage_name));
    const chips = element(line, "div", { className: "options" });
    return own.map((row) => {
      const isChosen = row.option === chosen[j];
      return {
        ...row,
        isChosen,
        chip: element(chips, "div", { className: isChosen ? "option chosen" : "option" }, row.option_name),
      };
    });
  });
  const links = stages.slice(0, -1).flatMap((stage, j) =>
    stage.flatMap((from) =>
      numbers(from.outlets).map((k) => {
        const to = stages[j + 1][k - 1];
        return { from: from.chip, to: to.chip, isChosen: +(from.isChosen && to.isChosen) };
      }),
    ),
  );
  const drawn = ascending(
    links.filter((link) => link.isChosen || links.length <= MOST_LINKS),
    "isChosen",
  ).map(({ from, to, isChosen }) => {
    const [x0, x1] = [from, to].map((chip) => chip.offsetLeft + chip.offsetWidth / 2);
    const y0 = from.offsetTop + from.offsetHeight,
      y1 = to.offsetTop,
      middle = (y0 + y1) / 2;
    const path = document.createElementNS(SVG, "path");
    path.setAttribute("d", `M${x0} ${y0}C${x0} ${middle} ${x1} ${middle} ${x1} ${y1}`);
    path.setAttribute("class", isChosen ? "chosen" : "");
    return path;
  });
  svg.append(...drawn);
  card.note(links.length > MOST_LINKS ? `Of ${count(links.length, "link")}, only the route’s own are drawn.` : "");
  card.picture = () => networkPicture(box, stages.flat(), drawn);
  card.figures(
    [
      words("Stage", "stage_name"),
      words("Option", "option_name"),
      words("Chosen", (row) => (row.isChosen ? "yes" : "no")),
    ],
    stages.flat(),
  );
}

/** The network as it is laid out on the page, for a download. */
function networkPicture(box, options, paths) {
  const label = (node, x, more) => ({
    x,
    y: node.offsetTop + node.offsetHeight / 2,
    text: wrapped(node.textContent, 22, 3).map(plain).join("<br>"),
    showarrow: false,
    ...more,
  });
  const chips = options.map(({ chip, isChosen }) =>
    label(chip, chip.offsetLeft + chip.offsetWidth / 2, {
      bgcolor: isChosen ? ACCENT : "#fff",
      bordercolor: GREY,
      borderpad: 4,
      font: { color: isChosen ? "#fff" : INK },
    }),
  );
  const names = [...box.querySelectorAll(".stage > span")].map((name) => label(name, 0, { xanchor: "left" }));
  const shapes = paths.map((path) => ({
    type: "path",
    path: path.getAttribute("d"),
    line: path.classList.contains("chosen") ? { color: ACCENT, width: 3 } : { color: "#c5cdd5", width: 1 },
  }));
  const xaxis = { visible: false, range: [0, box.clientWidth] },
    yaxis = { visible: false, range: [box.clientHeight + 10, -10] };
  return chart([], { xaxis, yaxis, shapes, annotations: [...names, ...chips] }, box.clientHeight + 40);
}

function flows(parent, model, options, chosen) {
  const card = new Card(
    parent,
    "flows",
    "Flows along the route",
    "The tracked components that enter, and that are left after each stage, in an average operating year.",
  );
  const list = inView("pathway_flows", { model });
  if (!list.length) return card.empty(chosen.length ? NOT_COMPUTED : "Without a route there are no flows.");
  const name = (stage) => options.find((row) => row.stage === stage && row.option === chosen[stage - 1]).option_name;
  const tracked = list.filter((row) => row.kind === "component");
  const fed = tracked.filter((row) => row.stage === 1).map((row) => ({ ...row, stage: 0, outflow: row.inflow }));
  const all = [...fed, ...tracked],
    tonnes = massScale([total(fed, "outflow") / 1e3]),
    by = tonnes.by * 1e3,
    unit = `${tonnes.unit} a year`;
  stackedBars(
    card,
    totals(all, "stage"),
    "stage",
    ({ stage }) => (stage ? `After ${options.find((row) => row.stage === stage).stage_name}` : "Feed"),
    partSeries(all, "item", bySize(fed, "item", "outflow")),
    "outflow",
    () => by,
    "Flow",
    unit,
  );
  const made = descending(
    totals(
      list.filter((row) => row.kind !== "component"),
      "item",
      "outflow",
    ),
    "outflow",
  ).filter((row) => row.outflow);
  card.note(
    made.length
      ? `By-products a year: ${made.map((row) => `${spoken(row.item)}, ${mass(row.outflow / 1e3)}`).join("; ")}.`
      : "",
  );
  card.figures(
    [
      words("Option", (row) => name(row.stage)),
      words("Item", (row) => spoken(row.item)),
      words("Kind", (row) => row.kind.replace("by", "by-")),
      figure(`In, ${unit}`, "inflow", by),
      figure(`Out, ${unit}`, "outflow", by),
    ],
    list,
  );
}

function front(parent, best, hasImpacts) {
  const card = new Card(parent, "front", "Pareto front", "The routes that no other beats on both money and impacts.");
  if (!hasImpacts) return card.empty("The file gives no impacts, so there is nothing to weigh against money.");
  const all = inView("pathway_fronts", { model: best.model }),
    list = ascending(
      all.filter((row) => row.route),
      "impacts",
    );
  if (!list.length)
    return card.empty(
      all.length ? "Time ran out before a route was found." : best.route ? NOT_COMPUTED : "No route is possible.",
    );
  const key = best.objective,
    scale = seeksCost(best) ? { by: 1, unit: PER_KG } : moneyScale(list.map((row) => row.npv));
  const title = `${seeksCost(best) ? "Cost of recovery" : best.replaces ? "NPV before stranding" : "NPV"}, ${scale.unit}`;
  const [by, word] = SCALES.find(([size]) => largest(list.map((row) => row.impacts)) >= size) ?? [1];
  const points = (own, colour, size) => ({
    x: own.map((row) => row.impacts / by),
    y: own.map((row) => row[key] / scale.by),
    marker: { color: colour, size },
    cliponaxis: false,
    hovertext: own.map((row) =>
      tip(quantity(row[key] / scale.by, scale.unit), `Impacts: ${number(row.impacts)}`, ...row.route.split(" > ")),
    ),
  });
  card.legend([
    ...(best.route ? [{ name: "Chosen route", colour: ACCENT, shape: "dot" }] : []),
    ...(list.some((row) => row.pathway !== best.pathway)
      ? [{ name: `${best.route ? "Other routes" : "Routes"} on the front`, colour: LIGHT, shape: "dot" }]
      : []),
  ]);
  const isShort = list.length <= 6,
    only = list.length === 1 ? { rangemode: "tozero" } : {};
  plot(
    card,
    [
      {
        mode: `lines+markers${isShort ? "+text" : ""}`,
        line: { color: "#c5cdd5", width: 1.5, dash: "dot" },
        ...points(list, LIGHT, 10),
        text: list.map((_, i) => `${i + 1} `),
        textposition: "top left",
      },
      { mode: "markers", ...points(best.route ? [best] : [], ACCENT, 14) },
    ],
    {
      xaxis: axis(`Lifetime impacts, ${word ? `${word}s of ` : "in "}the file’s unit`, { nticks: 6, ...only }),
      yaxis: axis(title, only),
    },
    260,
  );
  if (isShort) list.forEach((row, i) => card.note(`${i + 1}. ${routeText(row.route)}`));
  const isBetter = (row) => (row[key] - best[key]) * (seeksCost(best) ? -1 : 1) > 1e-6 * Math.abs(best[key]);
  card.note(
    best.status === "optimal" && list.some(isBetter)
      ? "The routes that beat the chosen one on money are over the file’s impact limit."
      : "",
  );
  card.note(
    list[0].status !== "optimal"
      ? "Time ran out, so the front may lack routes."
      : list.length === 1
        ? "One route is best on both counts."
        : "",
  );
  card.figures(
    [words("Route", (row) => routeText(row.route)), figure(title, key, scale.by), figure("Impacts", "impacts")],
    list,
  );
}

function drawPathways(parent) {
  for (const { model, rows: options } of totals(rows("pathway_options"), "model")) {
    const [best] = inView("pathways", { model }),
      chosen = numbers(best?.pathway);
    modelHeading(parent, model, best ? pathwayFigures(best) : NOT_COMPUTED);
    if (!best) continue;
    network(parent, options, chosen);
    flows(parent, model, options, chosen);
    front(parent, best, options[0].has_impacts);
  }
}
