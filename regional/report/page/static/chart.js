// The F-N chart. `lines` are { curve, colour, dash, label, strong, summary }; `points` are { deaths, rate, title, picked }.
function drawChart(holder, { bands, lines, models, tree, points = [], onPick }) {
  const width = Math.max(holder.clientWidth, 300);
  const height = Math.min(Math.max(width * 0.66, 270), 400);
  const box = { left: 84, right: width - 14, top: 24, bottom: height - 38 };
  const deaths = DATA.chart.deaths;
  const upper = (n) => bands.top * n ** -bands.slope;
  const reach = lines.map(({ curve }) => deaths[array(curve.rate).findLastIndex((rate) => rate > 1e-9)] ?? 1);
  const xMax = Math.min(Math.ceil(Math.log10(Math.max(bands.limit * 1.5, 10, ...reach))), Math.log10(deaths.at(-1)));
  const yMax = Math.ceil(Math.log10(Math.max(bands.top * 2, ...lines.map(({ curve }) => array(curve.rate)[0]))));
  const yMin = Math.max(Math.floor(Math.log10(Math.min(upper(bands.limit) / 100, 1e-6))), yMax - 12);
  const x = (n) => box.left + (Math.log10(n) / xMax) * (box.right - box.left);
  const y = (rate) => box.top + ((yMax - Math.log10(Math.max(rate, 1e-30))) / (yMax - yMin)) * (box.bottom - box.top);
  const path = (pairs) => pairs.map(([n, rate], i) => `${i ? "L" : "M"}${x(n).toFixed(1)} ${y(rate).toFixed(1)}`).join("");
  const along = (rates, keep) => deaths.map((n, i) => [n, rates[i]]).filter(([n, rate], i) => keep(n, rate, i));
  const power = (k) => (k < 6 ? whole(10 ** k) : `${whole(10 ** (k % 3))} ${["million", "billion", "trillion"][Math.floor(k / 3) - 2]}`);

  const clip = `${holder.id}-frame`;
  const plot = svg("g", { "clip-path": `url(#${clip})` });
  const frame = svg("rect", { x: box.left, y: box.top, width: box.right - box.left, height: box.bottom - box.top });
  const names = lines.map((line) => `${line.label}: ${line.curve.verdict}`).join("; ");
  const drawing = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": `F-N chart. ${names}` });
  drawing.append(svg("clipPath", { id: clip }, frame), plot);
  const text = (px, py, anchor, words, more = {}) => drawing.append(svg("text", { x: px, y: py, "text-anchor": anchor, ...more }, words));

  const limit = Math.max(bands.limit, 1.05);
  const edge = (factor) => [[1, upper(1) * factor], [limit, upper(limit) * factor]];
  for (const [zone, high, low] of [["unacceptable", 1e20, 1], ["alarp", 1, 0.01], ["acceptable", 0.01, 1e-14]]) {
    plot.append(svg("path", { d: path([...edge(high), ...edge(low).reverse()]), fill: DATA.colours.tints[zone] }));
  }
  for (let k = 0; k <= xMax; k++) {
    plot.append(svg("path", { d: `M${x(10 ** k)} ${box.top}V${box.bottom}`, stroke: "#00000014" }));
    const crowded = (box.right - box.left) / xMax < 56;
    if (!crowded || k % 2 === 0) text(x(10 ** k) + (k === xMax) * 12, box.bottom + 15, k === xMax ? "end" : "middle", power(k));
  }
  for (let k = yMin; k <= yMax; k++) {
    plot.append(svg("path", { d: `M${box.left} ${y(10 ** k)}H${box.right}`, stroke: "#00000014" }));
    text(box.left - 6, y(10 ** k) + 4, "end", k > 0 ? figures(10 ** -k) : power(-k));
  }
  text(0, 10, "start", "How often: once in … years", { "font-weight": 600 });
  text((box.left + box.right) / 2, height - 4, "middle", "Deaths in one earthquake, or more", { "font-weight": 600 });
  for (const factor of [1, 0.01]) plot.append(svg("path", { d: path(edge(factor)), stroke: "#8a7a3a" }));
  plot.append(svg("path", { d: `M${x(limit)} ${box.top}V${box.bottom}`, stroke: "#777", "stroke-dasharray": "2 3" }));
  const zoneStyle = { "font-weight": 700, opacity: 0.6, "pointer-events": "none" };
  if (x(limit) - box.left > 110) {
    text(x(limit) - 6, box.top + 16, "end", "Unacceptable", zoneStyle);
    text(box.left + 4, y(upper(1) / 60), "start", "ALARP", zoneStyle);
    text(box.left + 6, box.bottom - 8, "start", "Acceptable", zoneStyle);
  }

  const entries = [];
  const band = (references, colour, opacity, label, rates) => {
    const [low, high] = references.map((one) => along(array(one), (n, rate, i) => rates[i] > 1e-10));
    plot.append(svg("path", { d: path([...low, ...high.reverse()]), fill: colour, "fill-opacity": opacity }));
    return [swatch(colour, opacity), label];
  };
  const extras = new Map();
  for (const { curve, colour, dash, label, strong, summary } of lines) {
    const rates = array(curve.rate);
    if (strong && tree) extras.set("tree", band(tree, "#56b4e9", 0.4, "Could lie here, 9 times in 10", array(tree[1])));
    else if (strong && models) extras.set("models", band(models, "#56b4e9", 0.45, "Spread over ground-motion models", rates));
    if (strong && curve.interval) extras.set("interval", band(curve.interval, colour, 0.2, "95% sampling interval", rates));
    const style = { fill: "none", stroke: colour, "stroke-width": strong ? 2.8 : 1.6, "stroke-dasharray": dash ?? "none" };
    const [from, to] = curve.fitted;
    plot.append(svg("path", { d: path(along(rates, (n, rate) => rate > 0 && n >= from && n <= to)), ...style, class: "curve" }));
    const dotted = { ...style, "stroke-width": 1.4, "stroke-dasharray": "1.5 3.5" };
    for (const keep of [(n) => n <= from, (n) => n >= to]) {
      const part = along(rates, (n, rate) => rate > 0 && keep(n));
      if (part.length < 2) continue;
      plot.append(svg("path", { d: path(part), ...dotted }));
      extras.set("beyond", [stroke({ ...dotted, stroke: "#555" }), "Extrapolated"]);
    }
    if (summary && curve.pareto) {
      plot.append(svg("path", { d: path(along(array(curve.pareto), (n, rate) => rate > 0)), ...dotted, class: "pareto" }));
      extras.set("pareto", [stroke(dotted), "Truncated Pareto, fitted to the scenarios"]);
    }
    entries.push([stroke(style), label]);
  }

  // Scenarios that kill under one sit on the left edge, and those off the scale on the nearest. Arrow keys step through them.
  const current = Math.max(points.findIndex((point) => point.picked), 0);
  points.forEach((point, i) => {
    const dot = svg("circle", {
      cx: x(Math.max(point.deaths, 1)), cy: Math.min(Math.max(y(point.rate), box.top), box.bottom), r: point.picked ? 7 : 4, stroke: "#fff",
      fill: point.picked ? "#d55e00" : point.deaths < 1 ? "#b5bcc3" : "#42505e", "fill-opacity": point.picked ? 1 : 0.7,
      role: "button", tabindex: i === current ? 0 : -1, "data-scenario": i,
    }, svg("title", {}, point.title));
    dot.addEventListener("click", () => onPick(i));
    dot.addEventListener("keydown", async (event) => {
      const step = { ArrowRight: 1, ArrowLeft: -1, Enter: 0, " ": 0 }[event.key];
      if (step === undefined) return;
      event.preventDefault();
      const next = (i + step + points.length) % points.length;
      await onPick(next);
      holder.querySelector(`[data-scenario="${next}"]`).focus();
    });
    drawing.append(dot);
  });
  if (points.length) extras.set("points", [svg("circle", { cx: 12, cy: 6, r: 4, fill: "#42505e" }), "Scenario (pale: under one death)"]);
  holder.replaceChildren(drawing, key([...entries, ...extras.values()]));
}
