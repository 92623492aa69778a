// The kinds of chart, and their colours.

const INK = "#1c2733",
  ACCENT = "#17456b",
  GREY = "#a9b2bb",
  LIGHT = "#7fb2d6",
  WARM = "#c4622d";
const ROUTE_COLOURS = facts.route_colours;
// Tol's light and muted colours, for what is not a route.
const PART_COLOURS = [
  "#77aadd",
  "#ee8866",
  "#eedd88",
  "#44bb99",
  "#ffaabb",
  "#665c99",
  "#99ddff",
  "#aaaa00",
  "#994455",
  "#2f5f8f",
  "#225555",
  "#997700",
];
const OTHER = Symbol("all others");

// A stale sweep may have routes that the study no longer has.
const routeOrder = [
  ...new Set([...productOf.keys(), ...labels("sweep_wins", "technology"), ...labels("sweep_costs", "technology")]),
];
const routeColour = (name) => ROUTE_COLOURS[Math.max(routeOrder.indexOf(name), 0) % ROUTE_COLOURS.length];
const routeSeries = (list) =>
  routeOrder
    .filter((name) => list.some((row) => row.technology === name))
    .map((name) => ({ name, colour: routeColour(name), rows: list.filter((row) => row.technology === name) }));

/** A series for each value of `key`, such as a route on one reductant. A route's later ones are paler. */
const recipeSeries = (list, key) =>
  routeSeries(list).flatMap(({ colour, rows: own }) =>
    totals(own, key)
      .sort((a, b) => a[key].localeCompare(b[key], "en"))
      .map((part, i) => ({ name: part[key], colour: paler(colour, 1 - 0.5 ** i), rows: part.rows })),
  );

function paler(colour, share) {
  const parts = [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${parts.map((part) => Math.round(part + share * (255 - part))).join(", ")})`;
}

/** A series for each value of `key`. `order` fixes their colours, and those that get none are summed. */
function partSeries(list, key, order) {
  const named = order.slice(0, PART_COLOURS.length);
  const parts = totals(
    list.map((row) => ({ ...row, series: named.includes(row[key]) ? row[key] : OTHER })),
    "series",
  );
  return [...named, OTHER].flatMap((series, position) =>
    parts
      .filter((part) => part.series === series)
      .map((part) => ({
        name: series === OTHER ? "all others" : spoken(series),
        colour: PART_COLOURS[position] ?? GREY,
        rows: part.rows,
      })),
  );
}

const bySize = (list, key, value) =>
  distinct(
    descending(
      totals(
        list.map((row) => ({ ...row, size: Math.abs(row[value]) })),
        key,
        "size",
      ),
      "size",
    ),
    key,
  );

function axis(title, more = {}) {
  return {
    title: { text: plain(title), standoff: 8, font: { size: 12 } },
    automargin: true,
    fixedrange: true,
    gridcolor: "#e9edf0",
    zerolinecolor: "#7d8894",
    tickformat: ",~r",
    ticklabelstandoff: 3,
    ...more,
  };
}

function yearAxis(years, title = "Year") {
  const span = Math.max(...years) - Math.min(...years);
  const dtick = [1, 2, 5, 10, 20].find((step) => span / step < 7) ?? 50;
  return axis(title, { tickformat: "d", tick0: 0, dtick, showgrid: false, zeroline: false });
}

const waiting = new Map();
let plotTimer;

function plot(card, traces, layout, height = 320) {
  const box = element(card.box, "div", { className: "plot", role: "img", ariaLabel: card.title });
  box.style.height = `${height}px`;
  card.picture = () => chart(traces, layout, height);
  waiting.set(box, () => {
    const { data, layout: whole } = card.picture();
    Plotly.newPlot(box, data, { width: box.clientWidth, ...whole }, { displayModeBar: false });
  });
}

/** Plotly writes into what it is given, so each drawing gets a copy. */
const chart = (traces, layout, height) =>
  structuredClone({
    data: traces.map((trace) => ({ hoverinfo: trace.hovertext ? "text" : "skip", showlegend: false, ...trace })),
    layout: {
      height,
      showlegend: false,
      dragmode: false,
      hovermode: "closest",
      barmode: "relative",
      margin: { l: 8, r: 12, t: 12, b: 8 },
      hoverlabel: { bgcolor: "#fff", align: "left", font: { color: INK } },
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
      ...layout,
    },
  });

/** Draws one waiting chart at a time, the nearest to the screen first, so that the page answers at once. */
function plotNext() {
  clearTimeout(plotTimer);
  const distance = (box) => Math.abs(box.getBoundingClientRect().top - innerHeight / 3);
  const [next] = [...waiting.keys()].sort((a, b) => distance(a) - distance(b));
  document.body.ariaBusy = Boolean(next);
  if (!next) return;
  const drawChart = waiting.get(next);
  waiting.delete(next);
  plotTimer = setTimeout(plotNext);
  drawChart();
}

const isNarrow = (card) => card.box.clientWidth < 460;

/** An axis with a row for each label, from the top, and the height that they need. */
function rowAxis(card, names, rowHeight = 24) {
  const lines = names.map((label) => wrapped(spoken(label), isNarrow(card) ? 16 : 28, 3));
  const tall = Math.max(rowHeight, 6 + 15 * largest(lines.map((own) => own.length)));
  const yaxis = axis("", {
    tickvals: names.map((_, position) => position),
    ticktext: lines.map((own) => `${own.map(plain).join(" <br>")} `),
    range: [names.length - 0.4, -0.6],
    showgrid: false,
    zeroline: false,
  });
  return { yaxis, height: 64 + names.length * Math.max(tall, Math.min(200 / names.length, 56)) };
}

/** Horizontal stacked bars with their totals. Each series has a value for each label. */
function bars(card, names, series, title, unit, withTotals = true) {
  const { yaxis, height } = rowAxis(card, names),
    y = yaxis.tickvals;
  const sum = (kept) =>
    y.map((i) => series.reduce((all, { values }) => all + (kept(values[i]) ? (values[i] ?? NaN) : 0), 0));
  const nets = sum(() => true),
    ends = sum((value) => value > 0),
    low = -largest(sum((value) => value < 0));
  const traces = series.map(({ name, colour, values }) => ({
    type: "bar",
    orientation: "h",
    name: plain(name),
    x: values,
    y,
    width: 0.7,
    marker: { color: colour, line: { color: "#fff", width: 0.5 } },
    hovertext: values.map((value, i) => tip(names[i], `${name}: ${quantity(value, unit)}`)),
  }));
  const text = nets.map(
    (net) => ` ${unit === "%" ? fixed(net, 1) : number(net, Math.abs(net) < largest(nets) / 100 ? 2 : 3)}`,
  );
  if (withTotals) traces.push({ mode: "text", x: ends, y, text, textposition: "middle right", cliponaxis: false });
  const xaxis = axis(`${title}, ${unit}`, {
    range: [low * 1.03, largest(ends) || (low ? 0 : 1)],
    nticks: isNarrow(card) ? 4 : 8,
    tickangle: 0,
  });
  plot(card, traces, { xaxis, yaxis, margin: { l: 8, r: withTotals ? 58 : 16, t: 6, b: 8 } }, height);
}

/** `bars` for series whose rows belong to `groups` by `key`. `divisor` scales each group's sum of `value`. */
function stackedBars(card, groups, key, label, series, value, divisor, title, unit) {
  card.legend(series);
  const filled = series.map((each) => ({
    ...each,
    values: groups.map(
      (group) =>
        total(
          each.rows.filter((row) => row[key] === group[key]),
          value,
        ) / divisor(group),
    ),
  }));
  bars(card, groups.map(label), filled, title, unit);
  return filled;
}

/** Each series' rows summed by year and stacked, with the chosen year marked. */
function yearBars(card, series, value, title, per = "", scale = moneyScale, span = facts.years) {
  const all = series.flatMap((each) => each.rows),
    years = distinct(all, "year").sort();
  const { by, unit } = scale(totals(all, "year", value).map((row) => row[value]));
  const summed = series.map((each) => ({ ...each, rows: totals(each.rows, "year", value) }));
  card.legend(series);
  plot(
    card,
    summed.map(({ name, colour, rows: own }) => ({
      type: "bar",
      name: plain(name),
      x: own.map((row) => row.year),
      y: own.map((row) => row[value] / by),
      width: 0.8,
      marker: { color: colour },
      hovertext: own.map((row) => tip(name, `${row.year}: ${scaled(scale)(row[value])}`)),
    })),
    {
      xaxis: { ...yearAxis(span), range: yearRange(span) },
      yaxis: axis(`${title}, ${unit}${per}`),
      shapes: [chosenYear()],
    },
  );
  card.figures(
    [
      words("Year", (year) => String(year)),
      ...summed.map(({ name, rows: own }) => [
        `${name}, ${unit}${per}`,
        (year) =>
          number(
            total(
              own.filter((row) => row.year === year),
              value,
            ) / by,
            4,
          ),
      ]),
    ],
    years,
  );
}

const yearRange = (span = facts.years) => [span[0] - 0.7, span.at(-1) + 0.7];
const chosenYear = () => ({
  type: "rect",
  layer: "below",
  visible: known(view.year),
  x0: view.year - 0.55,
  x1: view.year + 0.55,
  yref: "paper",
  y0: 0,
  y1: 1,
  fillcolor: "#17456b1a",
  line: { width: 0 },
});

/** Each series has `values`, a map from year to figure. A year without one is a gap, which `marks` may explain. */
function yearLines(card, series, title, unit, x = facts.years, more = {}, height = undefined) {
  card.legend(series.map((each) => ({ shape: "line", ...each })));
  plot(
    card,
    series.map(({ name, colour, values, shape, width = 2.5 }) => ({
      mode: "lines+markers",
      name: plain(name),
      x,
      y: x.map((year) => values.get(year) ?? null),
      marker: { size: x.length > 12 ? 2.5 : 5 },
      line: { color: colour, width, dash: shape === "dash" ? "dot" : "solid" },
      hovertext: x.map((year) => tip(name, `${year}: ${quantity(values.get(year), unit)}`)),
    })),
    {
      xaxis: { ...yearAxis(x), range: yearRange(x) },
      yaxis: axis([title, unit].filter(Boolean).join(", "), { rangemode: "tozero" }),
      shapes: [chosenYear()],
      ...more,
    },
    height,
  );
  card.figures(
    [
      words("Year", (year) => String(year)),
      ...series.map(({ name, values, marks }) => [
        `${name}, ${unit}`,
        (year) => marks?.get(year) ?? number(values.get(year), 4),
      ]),
    ],
    x,
  );
}

/** From zero to the highest and lowest step, unless the outer 2 % of the curve would flatten the rest. */
function heightRange(placed) {
  const end = placed.at(-1).to,
    at = (share) => placed.find((step) => step.to >= share * end).height;
  const reach = 2.5 * largest([at(0.02), at(0.98)]) || Infinity;
  const [low, high] = [
    Math.max(Math.min(placed[0].height, 0), -reach),
    Math.min(Math.max(placed.at(-1).height, 0), reach),
  ];
  return [low * 1.05, high * 1.05 || (low ? 0 : 1)];
}

/** Steps side by side, cheapest first. Each has a `technology`, `width`, `height` and `tip`, and may be `faded`. */
function curve(card, steps, xTitle, title, unit, mark = null) {
  let end = 0;
  card.box.classList.add("curve");
  const placed = ascending(steps, "height").map((step) => ({ ...step, from: end, to: (end += step.width) }));
  const series = routeSeries(placed),
    pixel = end / (card.box.clientWidth - 100);
  // One outline for each route draws thousands of steps faster than a bar for each.
  const traces = series
    .flatMap(({ name, colour, rows: own }) =>
      [true, false].map((faded) => {
        const drawn = own.filter((step) => Boolean(step.faded) === faded);
        return {
          mode: "lines",
          name: plain(name),
          fill: "toself",
          fillcolor: colour,
          opacity: faded ? 0.22 : 1,
          line: { width: 0, simplify: false },
          x: drawn.flatMap((step) => [step.from, step.from, step.to, step.to]),
          y: drawn.flatMap((step) => [0, step.height, step.height, 0]),
        };
      }),
    )
    .filter((trace) => trace.x.length);
  const seams = placed.filter((step, i) => i && Math.min(step.width, placed[i - 1].width) > 2.5 * pixel);
  traces.push({
    mode: "lines",
    line: { color: "#fff", width: 0.7 },
    x: seams.flatMap((step) => [step.from, step.from, null]),
    y: seams.flatMap((step) => [0, step.height, null]),
  });
  // A country's steps can be thinner than a pixel, so each gets a dot.
  const picked = placed.some((step) => step.faded),
    middles = placed.map((step) => (step.from + step.to) / 2);
  traces.push({
    mode: "markers",
    name: "steps",
    x: middles,
    y: placed.map((step) => step.height),
    hovertext: placed.map((step) => step.tip),
    marker: {
      size: 7,
      color: placed.map((step) => routeColour(step.technology)),
      opacity: placed.map((step) => +(picked && !step.faded)),
    },
  });
  const range = heightRange(placed),
    shapes = mark
      ? [
          {
            type: "line",
            xref: "paper",
            x0: 0,
            x1: 1,
            y0: mark.at,
            y1: mark.at,
            line: { color: INK, width: 1.5, dash: "dash" },
          },
        ]
      : [];
  card.legend([...series, ...(mark ? [{ name: mark.name, colour: INK, shape: "dash" }] : [])]);
  plot(
    card,
    traces,
    {
      hovermode: "x",
      hoverdistance: -1,
      shapes,
      xaxis: axis(xTitle, { range: [0, end], showgrid: false, zeroline: false, ticks: "outside" }),
      yaxis: axis(`${title}, ${unit}`, { range }),
    },
    isNarrow(card) ? 320 : 380,
  );
  const beyond = placed.filter((step) => step.height < range[0] || step.height > range[1]).length;
  card.note(
    beyond
      ? `The axis cuts off ${count(beyond, "narrow step")}. The whole curve runs from ${number(placed[0].height)} to ${quantity(placed.at(-1).height, unit)}.`
      : "",
  );
  return placed;
}

/** The first `most` of `list`, with the chosen country in the last place if it is not among them. */
function leading(list, most) {
  const first = list.slice(0, most),
    own = list.slice(most).find((row) => row.iso3 === view.country);
  return own ? [...first.slice(0, -1), own] : first;
}

/** The countries in `list`, each with its `rows`, the largest producers first. */
function byOutput(list, changes = {}) {
  const made = totals(fleet("routes", { iso3: null, ...changes }), "iso3", "production");
  const output = new Map(made.map((row) => [row.iso3, row.production]));
  return descending(
    totals(list, "iso3").map((row) => ({ ...row, production: output.get(row.iso3) })),
    "production",
  );
}

const markedCountry = (row) => `${row.iso3 === view.country ? "▸ " : ""}${countryName(row.iso3)}`;
