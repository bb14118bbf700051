// The small map beside the legend: the main view as a box, with the whole rupture or else the faults that matter most.
function drawInset(holder, backdrop, view, quake) {
  const { base, colours, faults, places, bounds: [west, south, east, north] } = DATA.map;
  const size = L.point(holder.clientWidth, holder.clientHeight);
  if (!size.x) return;
  const region = L.latLngBounds([south, west], [north, east]);
  const shown = region.pad(0.6).extend(region.getCenter().toBounds(130000));
  const chief = faults.filter((fault) => fault.share >= 0.1).flatMap((fault) => fault.trace);
  for (const place of quake?.at?.length ? [quake.at, ...quake.outline] : chief) shown.extend(place);
  const [middle, squeeze] = [shown.getCenter(), Math.cos((shown.getCenter().lat * Math.PI) / 180)];
  const scale = 0.86 * Math.min(size.x / ((shown.getEast() - shown.getWest()) * squeeze), size.y / (shown.getNorth() - shown.getSouth()));
  const project = ([lat, lon]) => L.point(size.x / 2 + (lon - middle.lng) * squeeze * scale, size.y / 2 - (lat - middle.lat) * scale);
  const path = (lines, look) => {
    const moves = (line) => `M${L.LineUtil.simplify(line.map(project), 0.3).map(({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
    return svg("path", { d: lines.map(moves).join(""), fill: "none", "fill-rule": "evenodd", ...look });
  };
  const ring = ([left, bottom, right, top]) => [[bottom, left], [bottom, right], [top, right], [top, left], [bottom, left]];
  const frame = ring([view.getWest(), view.getSouth(), view.getEast(), view.getNorth()]);
  const drawing = svg("svg", { viewBox: `0 0 ${size.x} ${size.y}` },
    path([ring(base.extent)], { fill: colours.land }),
    path(backdrop.water, { fill: colours.water, stroke: colours.coast, "stroke-width": 0.5 }),
    path(backdrop.borders, { stroke: colours.border, "stroke-width": 0.7 }),
    ...faults.filter((fault) => fault.share && !fault.minor).map(({ trace, width }) => path([trace], { stroke: colours.fault, "stroke-width": width / 2 })),
    path([frame], { stroke: "#ca0923" }));
  const labels = new Labels(size);
  if (quake?.outline?.length) {
    drawing.append(path([quake.outline], { class: "rupture", stroke: "#000", fill: "#0002", "stroke-width": 1.2 }));
    labels.avoidLine(quake.outline.map(project), 2);
  }
  if (quake?.at?.length) {
    const at = project(quake.at);
    drawing.append(svg("text", { x: at.x, y: at.y + 4, "text-anchor": "middle", "font-size": 12 }, "★"));
    labels.avoid(boxAround(at, 6));
  }
  const towns = places.filter((place) => place[3] === "town").filter(([, lat, lon], i) => !i || !view.contains([lat, lon]));
  holder.replaceChildren(drawing, ...labels.nodes(towns, project, 3));
}
