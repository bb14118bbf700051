// What is picked, and how the controls, the map and the charts follow it.
const scenarios = DATA.map?.scenarios ? DATA.chart.scenarios : [];
// Rated scenarios are listed by their part in the annual deaths, and the largest is shown first.
const scenarioOrder = [...scenarios.keys()];
if (DATA.chart?.rated) scenarioOrder.sort((a, b) => scenarios[b].rate * scenarios[b].deaths[0] - scenarios[a].rate * scenarios[a].deaths[0]);
const state = { topic: 0, measure: 0, level: 0, district: null, scenario: scenarioOrder[0] ?? 0, unit: null, year: 0 };
const districts = DATA.chart?.districts ?? [];
const topics = [...(DATA.map?.topics ?? [])];
if (scenarios.length) topics.splice(1, 0, { id: "scenario", title: "Scenarios", layers: [] });
const showsScenario = () => topics[state.topic]?.id === "scenario";
let regionMap;
let unpacked = { scenario: null, rates: null };

function lineOf(curve, strong) {
  const { lines } = DATA.colours;
  if (curve.kind === "published") return { curve, colour: lines.at(-1), dash: "9 3 2 3", label: `${curve.name} (published)` };
  const dash = curve.method === DATA.chart.headline ? null : "6 4";
  return { curve, colour: lines[curve.level], dash, label: curve.name, strong };
}

function drawSummaryCharts() {
  const { bands, curves, models, tree, headline } = DATA.chart;
  const today = curves.filter((curve) => curve.kind !== "treatment" && curve.level === 0);
  drawChart(byId("headline-chart"), { bands, models, tree, lines: today.map((curve) => lineOf(curve, curve.method === headline)) });
  if (!byId("treatment-chart")) return;
  const base = { ...lineOf(today.find((curve) => curve.method === headline)), label: "Do nothing" };
  const treated = curves.filter((curve) => curve.kind === "treatment").map((curve, i) => (
    { curve, colour: DATA.colours.lines[1 + (i % 6)], dash: i % 2 ? "7 3" : null, label: curve.name }));
  drawChart(byId("treatment-chart"), { bands, lines: [base, ...treated] });
}

function drawExploreChart() {
  const { headline } = DATA.chart;
  const district = districts[state.district];
  const { bands, curves } = district ?? DATA.chart;
  const chosen = (curve) => curve.method === headline && curve.level === state.level;
  const shown = curves.filter((c) => c.kind === "published" || (c.kind === "stock" && (c.method === headline || c.level === state.level)));
  const lines = shown.map((curve) => ({ ...lineOf(curve, chosen(curve)), summary: curve.level === state.level }));
  if (district) for (const line of lines) line.label = DATA.levels[line.curve.level];
  const points = district ? [] : scenarios.map((one, i) => ({
    deaths: one.deaths[state.level], rate: one.rate, picked: showsScenario() && i === state.scenario,
    title: `${one.name} (${one.detail}): ${figures(one.deaths[state.level])} deaths`,
  }));
  drawChart(byId("explore-chart"), { bands, lines, points, onPick: pickScenario });
  const curve = shown.find(chosen) ?? shown[0];
  const level = DATA.levels.length > 1 ? `, ${DATA.levels[state.level]}` : "";
  byId("chart-title").textContent =
    `${district?.name ?? "Whole region"} (${whole(bands.people)} people)${level}: ${curve.verdict}` + (curve.pll === "–" ? "" : `, ${curve.pll} deaths a year`);
}

// For each code level, deaths per 100,000 at the low end of each shape's step: the inverse of scenario_maps.py.
async function scenarioRates(scenario) {
  const { steps, lowest, order, maps } = DATA.map.scenarios;
  const [changes, shapes] = [new Uint8Array(await inflate(array(maps[scenario]))), array(order)];
  return DATA.levels.map((_, level) => {
    const rates = new Float64Array(DATA.map.shapes.ids.length);
    for (let i = 0, code = 0; i < shapes.length; i++) {
      code = (code + changes[level * shapes.length + i]) & 255;
      rates[shapes[i]] = code ? 1e5 * 10 ** ((code - 1) / steps + lowest) : 0;
    }
    return rates;
  });
}

// The layer on show: its title, scale, values, and the words for one shape's value.
function currentLayer() {
  const people = array(DATA.map.shapes.people);
  if (showsScenario()) {
    const { scale, steps } = DATA.map.scenarios;
    const one = scenarios[state.scenario];
    const step = 10 ** (1 / steps);
    const low = unpacked.rates[state.level];
    const values = low.map((rate, i) => (people[i] ? rate * Math.sqrt(step) : NaN));
    const deaths = (i, factor) => figures((low[i] * factor * people[i]) / 1e5);
    const words = (i) => (low[i] && people[i] ? `${deaths(i, 1)} to ${deaths(i, step)} deaths` : "next to no deaths");
    const title = `${DATA.chart.rated ? "Expected deaths" : "Deaths"} per 100,000 residents: ${one.name}, ${figures(one.deaths[state.level])} in all, ${DATA.levels[state.level]}`;
    return { title, scale, values, words, blank: "no residents" };
  }
  const layer = topics[state.topic].layers[state.measure];
  let values = rounded(layer.values[layer.values.length > 1 ? state.level : 0]);
  if (layer.kind === "grade") {
    const [toC, toD] = layer.falls.map(array);
    values = values.map((grade, i) => (state.year >= toD[i] ? 4 : state.year >= toC[i] ? 3 : grade));
  }
  const blank = layer.blank ?? "no residents or no data";
  const value = (i) => (Number.isNaN(values[i]) ? blank : layer.kind === "number" ? figures(values[i]) : layer.scale.labels[values[i]]);
  const title = layer.title + (layer.values.length > 1 ? `, ${DATA.levels[state.level]}` : layer.kind === "grade" ? ` after ${state.year} years` : "");
  return { ...layer, title, values, blank, words: (i) => `${title}: ${value(i)}` };
}

function drawMap() {
  const layer = currentLayer();
  const topic = topics[state.topic];
  const quake = showsScenario() ? scenarios[state.scenario] : topic;
  const [people, districtOf] = [DATA.map.shapes.people, DATA.map.districtOf].map((one) => one && array(one));
  regionMap.describe = (i) => `${unitName(i)}, ${whole(people[i])} residents. ${layer.words(i)}`;
  regionMap.paint(layer.values, layer.scale, (i) => state.district === null || districtOf[i] === state.district);
  regionMap.mark(quake, state.unit, showsScenario() ? scenarios : [], pickScenario);
  const entries = regionMap.legend(layer.scale, layer.values, layer.blank);
  if (showsScenario()) entries.push([svg("circle", { cx: 12, cy: 6, r: 5, fill: "none", stroke: "#222" }), "other epicentres"]);
  byId("legend").replaceChildren(html("strong", {}, (topic.at ? `${topic.title}. ` : "") + layer.title + (layer.note ? `, ${layer.note}` : "")), key(entries));
  byId("readout").textContent = state.unit === null ? "Pick a unit on the map, or find it by name, to read its value." : regionMap.describe(state.unit);
  return layer;
}

function options(id, labels, order = [...labels.keys()]) {
  byId(id).replaceChildren(...order.map((i) => html("option", { value: i }, labels[i])));
}

async function update(changes = {}) {
  const { topic, scenario } = { ...state, ...changes };
  if (topics[topic].id === "scenario" && unpacked.scenario !== scenario) unpacked = { scenario, rates: await scenarioRates(scenario) };
  const before = { ...state };
  Object.assign(state, changes);
  if (state.topic !== before.topic || !byId("measure").length) {
    state.measure = changes.measure ?? 0;
    options("measure", topics[state.topic].layers.map((layer) => layer.title));
  }
  const layer = drawMap();
  if (DATA.chart) drawExploreChart();
  const visible = {
    measure: !showsScenario(), scenario: showsScenario(), level: DATA.levels.length > 1,
    district: districts.length > 0, year: layer.kind === "grade",
  };
  for (const [id, shown] of Object.entries(visible)) byId(id).parentNode.hidden = !shown;
  for (const id of ["topic", "measure", "scenario", "level"]) byId(id).value = state[id];
  byId("district").value = state.district === null ? 0 : state.district + 1;
  byId("year-shown").textContent = state.year;
  if (state.topic !== before.topic || state.scenario !== before.scenario) {
    if (state.district === null) regionMap.showRegion(regionMap.quake);
  }
}

function pickScenario(scenario) {
  return update({ topic: topics.findIndex((topic) => topic.id === "scenario"), scenario });
}

// On the map of verdicts, or once a district is picked, a unit picks its district too.
function pickUnit(unit) {
  const byDistrict = state.district !== null || topics[state.topic].layers[state.measure]?.title.startsWith("Verdict");
  update({ unit, district: byDistrict ? array(DATA.map.districtOf)[unit] : null });
}

function pickDistrict(district) {
  update({ district });
  if (district === null) return regionMap.showRegion();
  const members = [...array(DATA.map.districtOf).entries()].filter(([, own]) => own === district).map(([i]) => i);
  if (members.length) regionMap.showShapes(members);
}

function goToUnit(unit) {
  pickUnit(unit);
  regionMap.showShapes([unit]);
}

function startExplorer() {
  regionMap = new RegionMap(map_regional, pickUnit);
  options("topic", topics.map((topic) => topic.title));
  options("scenario", scenarios.map((one) => `${one.name} (${one.detail})`), scenarioOrder);
  options("level", DATA.levels.map((level, i) => (i ? `All built to ${level}` : `Today (${level})`)));
  options("district", ["Whole region", ...districts.map((district) => district.name)]);
  for (const id of ["topic", "measure", "scenario", "level", "year"]) {
    byId(id).addEventListener("input", (event) => update({ [id]: Number(event.target.value) }));
  }
  byId("district").addEventListener("input", ({ target }) => pickDistrict(target.value > 0 ? target.value - 1 : null));
  byId("search").addEventListener("input", ({ target }) => searchUnits(target.value, goToUnit));
  byId("controls").addEventListener("submit", (event) => {
    event.preventDefault();
    byId("matches").querySelector("button")?.click();
  });
  for (const button of document.querySelectorAll("[data-topic]")) {
    button.addEventListener("click", () => {
      update({ topic: topics.findIndex((topic) => topic.id === button.dataset.topic), district: null });
      byId("explore").scrollIntoView();
      byId("measure").focus({ preventScroll: true });
    });
  }
  update().then(() => regionMap.showRegion(regionMap.quake));
}

unpackArrays().then(() => {
  if (DATA.chart) drawSummaryCharts();
  if (DATA.map) startExplorer();
  let width = innerWidth;
  addEventListener("resize", () => {
    if (!DATA.chart || width === innerWidth) return;
    width = innerWidth;
    drawSummaryCharts();
    if (DATA.map) drawExploreChart();
  });
  document.body.dataset.ready = "true";
});
