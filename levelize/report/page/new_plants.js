// What a tonne from a new plant costs, and the green premium.

/** Costs differ too much between countries for an average, so the largest producer stands for all. */
function newPlantCountry(list) {
  return view.country ?? byOutput(list)[0]?.iso3;
}

function newPlantCosts(parent) {
  const all = fleet("new_plants"),
    iso3 = newPlantCountry(all);
  const list = ascending(
    all.filter((row) => row.iso3 === iso3),
    "levelised_cost",
  );
  const card = new Card(
    parent,
    "new-plants",
    `What a tonne of ${productName()} from a new plant costs`,
    `${setting(iso3 ? countryName(iso3) : place())}. The levelised cost is the flat price at which a plant begun that year breaks even, after subsidies.` +
      (view.country === null && distinct(all, "iso3").length > 1
        ? " The largest producer is shown; choose a country for another."
        : ""),
    true,
  );
  if (!list.length)
    return card.empty(
      isComputed("new_plants") ? `No plant can be begun in ${anyPlace()} in ${view.year}.` : NOT_COMPUTED,
    );
  const parts = [
    ["Capital", ACCENT, (row) => row.capital_cost],
    ["Operation, without carbon", LIGHT, (row) => row.levelised_cost - row.capital_cost - row.carbon_cost],
    ["Carbon", WARM, (row) => row.carbon_cost],
  ].map(([name, colour, part]) => ({ name, colour, values: list.map(part) }));
  card.legend(parts);
  bars(card, list.map(routeName), parts, "Levelised cost", PER_TONNE);
  const breakEven = (row) => (row.unabated ? "unabated" : fixed(row.break_even_carbon_price, 0));
  card.table(
    [
      words("Route", routeName),
      [`Levelised cost, ${PER_TONNE}`, (row) => fixed(row.levelised_cost, 0)],
      [`Green premium, ${PER_TONNE}`, (row) => fixed(row.green_premium, 0)],
      [`Break-even carbon price, ${PER_CO2}`, breakEven],
      ["Direct CO₂, t/t", (row) => fixed(row.emissions, 2)],
    ],
    list,
  );
  const [{ reference_technology: technology, reference_reductant: reductant }] = list;
  card.note(
    technology
      ? `The green premium is over the cheapest unabated route, ${routeName({ technology, reductant })}. At the break-even carbon price, ` +
          "held flat in place of the scenario’s, a route costs no more than any unabated one."
      : "No route there is unabated, so there is no green premium.",
  );
}

function greenPremium(parent) {
  const list = fleet("new_plants", { iso3: null })
      .filter((row) => !row.unabated && known(row.green_premium))
      .map((row) => ({ ...row, route: routeName(row) })),
    countries = byOutput(list);
  if (countries.length < 2) return;
  const card = new Card(
    parent,
    "green-premium",
    "The green premium by country",
    `${setting("")}. What a tonne of ${productName()} from a new, cleaner plant costs beyond the country’s cheapest unabated route, ` +
      "with carbon and after subsidies. Left of zero, the cleaner route is the cheaper.",
    true,
  );
  const shown = leading(countries, MOST_COUNTRIES),
    { yaxis, height } = rowAxis(card, shown.map(markedCountry), 24);
  const series = recipeSeries(list, "route").map((each) => ({ ...each, shape: "dot" }));
  const premium = (country, route) => country.rows.find((row) => row.route === route)?.green_premium ?? null;
  card.legend(series);
  plot(
    card,
    series.map(({ name, colour }) => ({
      mode: "markers",
      name: plain(name),
      x: shown.map((country) => premium(country, name)),
      y: yaxis.tickvals,
      marker: { color: colour, size: 11, line: { color: "#fff", width: 0.7 } },
      cliponaxis: false,
      hovertext: shown.map((country) =>
        tip(countryName(country.iso3), `${name}: ${quantity(premium(country, name), PER_TONNE)}`),
      ),
    })),
    { xaxis: axis(`Green premium, ${PER_TONNE}`, { rangemode: "tozero" }), yaxis: { ...yaxis, showgrid: true } },
    height,
  );
  if (shown.length < countries.length)
    card.note(`The ${shown.length} largest producers of ${countries.length} countries; the figures have all.`);
  card.figures(
    [COUNTRY, ...series.map(({ name }) => [`${name}, ${PER_TONNE}`, (country) => fixed(premium(country, name), 1)])],
    countries,
  );
}
