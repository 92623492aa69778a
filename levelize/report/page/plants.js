// Process plants: cash flow, the parts of the levelised cost, what moves it, and its spread.

const lacking = (plant) => (known(plant.levelized_cost) ? NOT_COMPUTED : "It has no levelised cost.");

function plantFigures(plant) {
  const bare =
    known(plant.unsubsidised_levelized_cost) &&
    number(plant.unsubsidised_levelized_cost) !== number(plant.levelized_cost);
  const cost =
    `The levelised cost of ${spoken(plant.product)} is ${quantity(plant.levelized_cost, plant.unit)}${begun(plant)}` +
    `${bare ? `, or ${quantity(plant.unsubsidised_levelized_cost, plant.unit)} without subsidies` : ""}.`;
  const returns = [
    `Fixed capital is ${money(plant.fixed_capital)}`,
    known(plant.npv) && `the net present value (NPV) ${money(plant.npv)}`,
    known(plant.irr) &&
      `the internal rate of return ${fixed(100 * plant.irr, 1)}\u00a0%${plant.multiple_irr ? " (one of several)" : ""}`,
  ].filter(Boolean);
  return `${cost} ${new Intl.ListFormat("en-GB").format(returns)}.${plant.reason ? ` ${capital(plant.reason)}.` : ""}`;
}

function cashFlow(parent, plant) {
  const card = new Card(
    parent,
    "cash-flow",
    "Cash flow",
    "The owner’s, after tax and any loan. The line ends at the NPV.",
  );
  let sum = 0;
  const list = inView("cash_flows", { model: plant.model }).map((row) => ({
    ...row,
    so_far: (sum += row.present_value),
  }));
  if (!list.length)
    return card.empty(known(plant.npv) ? NOT_COMPUTED : "Its main product has no price, so it has no cash flow.");
  const { by, unit } = moneyScale(list.flatMap((row) => [row.cash_flow, row.so_far])),
    x = list.map((row) => row.calendar_year);
  const series = [
    {
      key: "cash_flow",
      name: "Cash flow of the year",
      colour: LIGHT,
      trace: { type: "bar", marker: { color: LIGHT } },
    },
    {
      key: "so_far",
      name: "Present value so far",
      colour: ACCENT,
      shape: "line",
      trace: { mode: "lines", line: { color: ACCENT, width: 2.5 } },
    },
  ];
  card.legend(series);
  plot(
    card,
    series.map(({ key, name, trace }) => ({
      ...trace,
      name,
      x,
      y: list.map((row) => row[key] / by),
      hovertext: list.map((row) => tip(name, `${row.calendar_year}: ${money(row[key])}`)),
    })),
    { xaxis: yearAxis(x, view.year ? "Year" : "Year of the project"), yaxis: axis(capital(unit)) },
    280,
  );
  card.figures(
    [
      words("Year", (row) => String(row.calendar_year)),
      ...series.map(({ key, name }) => figure(`${name}, ${unit}`, key, by)),
    ],
    list,
  );
}

function costParts(parent, plant) {
  const card = new Card(
    parent,
    "plant-parts",
    "What makes up the levelised cost",
    `Each part’s present value over that of the output. They add up to ${quantity(plant.levelized_cost, plant.unit)}.`,
  );
  const list = descending(inView("plant_parts", { model: plant.model }), "cost"),
    leaders = bySize(list, "part", "cost").slice(0, 12);
  if (!list.length) return card.empty(lacking(plant));
  const rest = list.filter((row) => !leaders.includes(row.part));
  const shown = [
    ...list.filter((row) => leaders.includes(row.part)),
    ...(rest.length ? [{ part: "all others", cost: total(rest, "cost") }] : []),
  ];
  bars(
    card,
    shown.map((row) => row.part),
    [
      {
        name: "Cost",
        colour: shown.map((row) => (row.cost < 0 ? LIGHT : ACCENT)),
        values: shown.map((row) => row.cost),
      },
    ],
    "Cost",
    plant.unit,
  );
  if (list.some((row) => row.part === "borrowing" && row.cost < 0))
    card.note("Borrowing lowers the cost, since the loan costs less than the discount rate.");
  card.figures([words("Part", (row) => spoken(row.part)), figure(`Cost, ${plant.unit}`, "cost")], list);
}

function tornado(parent, plant) {
  // A figure with an impossible end ranks by its other end.
  const swing = (row) => Math.abs((row.high ?? row.base) - (row.low ?? row.base));
  const list = descending(
    inView("tornadoes", { model: plant.model }).map((row) => ({ ...row, swing: swing(row) })),
    "swing",
  );
  const change = percent(list[0]?.change);
  const card = new Card(
    parent,
    "tornado",
    "What moves the levelised cost",
    list.length ? `One figure at a time, ${change} lower and higher.` : "",
  );
  if (!known(list[0]?.base)) return card.empty(lacking(plant));
  const shown = list.filter((row, i) => i < 10 && (row.swing || !i)),
    { yaxis, height } = rowAxis(
      card,
      shown.map((row) => row.factor),
    ),
    { base } = list[0];
  const series = [
    { key: "low", name: `${change} lower`, colour: LIGHT },
    { key: "high", name: `${change} higher`, colour: WARM },
  ];
  card.legend([...series, { name: `As given, ${quantity(base, plant.unit)}`, colour: INK, shape: "dash" }]);
  // Where both ends lie on one side, the bars share the row.
  const oneSided = (row) => (row.low - base) * (row.high - base) > 0;
  plot(
    card,
    series.map(({ key, name, colour }, side) => ({
      type: "bar",
      orientation: "h",
      name,
      base,
      x: shown.map((row) => (row[key] ?? NaN) - base),
      y: yaxis.tickvals,
      marker: { color: colour },
      width: shown.map((row) => (oneSided(row) ? 0.35 : 0.7)),
      offset: shown.map((row) => (side && oneSided(row) ? 0 : -0.35)),
      hovertext: shown.map((row) => tip(row.factor, `${name}: ${quantity(row[key], plant.unit)}`)),
    })),
    {
      barmode: "overlay",
      yaxis,
      xaxis: axis(`Levelised cost, ${plant.unit}`, { zeroline: false, nticks: 6 }),
      shapes: [upright(base)],
    },
    height,
  );
  card.note(
    shown.some((row) => !known(row.low) || !known(row.high))
      ? "A bar is missing where the changed figure is not possible."
      : "",
  );
  card.figures(
    [
      words("Figure", (row) => spoken(row.factor)),
      ...series.map(({ key, name }) => figure(`${name}, ${plant.unit}`, key)),
    ],
    list,
  );
}

const upright = (x) => ({
  type: "line",
  x0: x,
  x1: x,
  yref: "paper",
  y0: 0,
  y1: 1,
  line: { color: INK, width: 1.5, dash: "dash" },
});

function spread(parent, plant) {
  const list = inView("spreads", { model: plant.model }),
    [first] = list;
  const card = new Card(
    parent,
    "spread",
    "Spread of the levelised cost",
    known(first?.samples)
      ? `${count(first.samples, "sample")}, with the spreads in the plant’s file and the default ones on capital, fixed operating expenditure (OPEX), life and discount rate.`
      : "",
  );
  if (!known(first?.samples)) return card.empty(first ? `It cannot be sampled: ${first.reason}` : lacking(plant));
  const middles = list.map((row) => (row.start + row.end) / 2);
  card.legend([
    { name: `Nine in ten, ${number(first.p5)} to ${quantity(first.p95, plant.unit)}`, colour: LIGHT },
    { name: `Median, ${quantity(first.p50, plant.unit)}`, colour: INK, shape: "dash" },
  ]);
  plot(
    card,
    [
      {
        type: "bar",
        x: middles,
        y: list.map((row) => 100 * row.share),
        marker: { color: list.map((row) => (row.end >= first.p5 && row.start <= first.p95 ? LIGHT : "#d3d9df")) },
        hovertext: list.map((row) =>
          tip(`${number(row.start)} to ${quantity(row.end, plant.unit)}`, `${percent(row.share)} of samples`),
        ),
      },
    ],
    {
      bargap: 0.05,
      shapes: [upright(first.p50)],
      xaxis: axis(`Levelised cost, ${plant.unit}`, { zeroline: false }),
      yaxis: axis("Share of samples, %"),
    },
    280,
  );
  card.figures(
    [figure(`From, ${plant.unit}`, "start"), figure("To", "end"), ["Share of samples", (row) => percent(row.share)]],
    list,
  );
}

function drawPlants(parent) {
  for (const model of labels("plants", "model")) {
    const [plant] = inView("plants", { model });
    modelHeading(parent, model, plant ? plantFigures(plant) : NOT_COMPUTED);
    if (plant) for (const chart of [cashFlow, costParts, tornado, spread]) chart(parent, plant);
  }
}
