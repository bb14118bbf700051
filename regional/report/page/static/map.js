// The map. Shapes are made once, on one canvas, and every layer is a restyling of them.
class RegionMap {
  // `onUnit` and `onFault` are called with the number of what is clicked.
  constructor(map, onUnit, onFault) {
    const { shapes, faults, layers } = DATA.map;
    this.map = map;
    this.count = shapes.ids.length;
    this.centres = array(shapes.centres);
    this.isPoints = !shapes.steps;
    this.shapes = this.isPoints ? shapes.ids.map((_, i) => L.circleMarker(this.centre(i))) : this.makePolygons(shapes);
    this.describe = () => "";
    const group = L.featureGroup(this.shapes).addTo(map);
    this.backdrop = new Backdrop(map);
    this.shapes.forEach((shape, i) => (shape.index = i));
    group.bindTooltip((shape) => textNode(this.describe(shape.index)), { sticky: true });
    group.on("click", (event) => onUnit?.(event.propagatedFrom.index));
    this.faults = faults.map((fault, i) => {
      const words = fault.share === null ? fault.name : `${fault.name}: ${percent(fault.share)} of the deaths`;
      const line = L.polyline(fault.trace, { ...faultStyle(fault), bubblingMouseEvents: !onFault });
      return line.bindTooltip(textNode(words), { sticky: true }).on("click", () => onFault?.(i));
    });
    this.marks = L.layerGroup().addTo(map);
    this.writing = map.getContainer().appendChild(html("div", { class: "writing", "aria-hidden": true }));
    map.zoomControl.setPosition("topright");
    map.attributionControl.setPrefix(false);
    this.switches = {};
    this.addSwitch("Names");
    if (faults.length) this.addSwitch("Faults", L.layerGroup(this.faults));
    layers.forEach((layer, i) => this.addSwitch(i, this.backdrop.own[i].group, layer.name));
    map.on("movestart", () => this.writing.replaceChildren());
    map.on("moveend", () => this.annotate());
    matchMedia("print").addEventListener("change", () => this.refit());
  }

  addSwitch(id, layer, name = id) {
    const box = (this.switches[id] = html("input", { type: "checkbox", checked: "" }));
    layer?.addTo(this.map);
    box.addEventListener("change", () => {
      if (box.checked) layer?.addTo(this.map);
      else layer?.remove();
      this.annotate();
    });
    byId("switches").append(html("label", {}, box, name));
  }

  centre(i) {
    return [this.centres[2 * i] / 1e5, this.centres[2 * i + 1] / 1e5];
  }

  makePolygons(shapes) {
    const [rings, owner] = [shapes.ids.map(() => []), array(shapes.owners)];
    unpackLines(shapes).forEach((ring, k) => rings[owner[k]].push(ring));
    return rings.map((own) => L.polygon(own, { smoothFactor: 0.4 }));
  }

  // All that depends on the view: the size of points, the coast, the inset, degrees and names.
  annotate() {
    const { map, switches } = this;
    if (this.isPoints && this.sizedFor !== map.getZoom()) {
      const { roomKm, radii: [least, most] } = DATA.map.shapes;
      const radius = Math.min(Math.max(roomKm / kmPerPixel(map), least), most);
      for (const shape of this.shapes) shape.setRadius(radius);
      this.sizedFor = map.getZoom();
    }
    const { credit, tooCoarse } = DATA.map.base;
    byId("credit").textContent = this.backdrop.fitScale() ? `${tooCoarse} ${credit}` : credit;
    drawInset(byId("inset"), this.backdrop, map.getBounds(), this.quake);
    this.writing.replaceChildren(...this.backdrop.degreeMarks());
    if (switches.Names.checked) this.writing.append(...this.names());
  }

  names() {
    const { map, quake, switches } = this;
    const project = (place) => map.latLngToContainerPoint(place);
    const [labels, corner] = [new Labels(map.getSize()), this.writing.getBoundingClientRect()];
    for (const node of map.getContainer().querySelectorAll(".leaflet-control, .degree")) {
      const { left, top, right, bottom } = node.getBoundingClientRect();
      labels.reserve([left - corner.x, top - corner.y, right - corner.x, bottom - corner.y]);
    }
    const sites = this.backdrop.own.flatMap((own, i) => (switches[i].checked && own.sites.length <= 200 ? own.sites : []));
    for (const mark of [...sites, ...(this.isPoints && this.count <= 200 ? this.shapes : [])]) {
      labels.avoid(boxAround(project(mark.getLatLng()), mark.getRadius()));
    }
    for (const { trace, width, minor } of switches.Faults?.checked ? DATA.map.faults : []) {
      if (!minor) labels.avoidLine(trace.map(project), width + 1);
    }
    if (quake?.outline?.length) labels.avoidLine(quake.outline.map(project), 2);
    if (quake?.at?.length) labels.avoid(boxAround(project(quake.at), 12));
    const drawn = new Set(DATA.map.layers.flatMap((layer, i) => (switches[i].checked ? layer.names : [])));
    const wanted = ([name, , , kind]) => (kind === "fault" ? switches.Faults.checked : kind !== "facility" || drawn.has(name));
    return labels.nodes(DATA.map.places.filter(wanted), project, Math.round((labels.size.x * labels.size.y) / 10000));
  }

  // A page that is being printed gets no further frame, so the canvas is redrawn at once.
  refit() {
    this.map.invalidateSize({ animate: false });
    this.showRegion(this.quake);
    this.map.fire("moveend");
  }

  // `inside` says which shapes to show at full strength.
  paint(values, scale, inside = () => true) {
    const outlined = this.count < 2000 && !DATA.map.shapes.tiled;
    this.shapes.forEach((shape, i) => {
      const band = scale.breaks.findIndex((top) => values[i] < top);
      const colour = Number.isNaN(values[i]) ? DATA.map.colours.none : scale.colours.at(band);
      const opacity = inside(i) ? (DATA.map.tiles ? 0.7 : 1) : 0.18;
      if (shape.options.fillColor === colour && shape.options.fillOpacity === opacity) return;
      const edge = this.isPoints ? { color: "#555", opacity: opacity / (outlined ? 1 : 4) }
        : outlined ? { color: "#666", opacity: opacity / 2 } : { color: colour, opacity };
      shape.setStyle({ fillColor: colour, fillOpacity: opacity, weight: this.isPoints && outlined ? 0.8 : 0.5, ...edge });
    });
    if (!this.isPoints) return;
    const rank = (i) => (Number.isNaN(values[i]) ? -1 : values[i]);
    for (const i of [...values.keys()].sort((a, b) => rank(b) - rank(a))) this.shapes[i].bringToBack(); // the worst on top
    this.backdrop.sink();
  }

  // The rupture and epicentre of `quake`, the picked unit, and the epicentres of all `scenarios`.
  mark(quake, unit, scenarios = [], onScenario = null) {
    this.quake = quake;
    this.marks.clearLayers();
    scenarios.forEach((scenario, i) => {
      const dot = L.circleMarker(scenario.at, { radius: 1.6 * (scenario.magnitude - 3), color: "#222", weight: 1, opacity: 0.45, fillOpacity: 0.03 });
      dot.bindTooltip(textNode(scenario.name)).on("click", () => onScenario(i)).addTo(this.marks);
    });
    for (const pen of quake?.outline?.length ? [{ color: "#fff", weight: 4, fill: false }, { color: "#000", weight: 1.8, fillOpacity: 0.06 }] : []) {
      L.polygon(quake.outline, { ...pen, interactive: false }).addTo(this.marks);
    }
    if (quake?.at?.length) {
      const icon = L.divIcon({ className: "epicentre", html: "★", iconSize: [26, 26] });
      L.marker(quake.at, { icon, interactive: false, keyboard: false }).addTo(this.marks);
    }
    if (unit !== null) {
      const style = { color: "#000", weight: 3, fill: false, interactive: false };
      (this.isPoints ? L.circleMarker(this.centre(unit), style) : L.polygon(this.shapes[unit].getLatLngs(), style)).addTo(this.marks);
    }
    this.annotate();
  }

  // Entries for a legend: the colours of a scale, and then whatever else is drawn.
  legend(scale, values, blank) {
    const entries = scale.labels.map((label, k) => [swatch(scale.colours[k]), label]);
    if (values.some(Number.isNaN)) entries.push([swatch(DATA.map.colours.none), blank]);
    if (this.quake?.outline?.length) entries.push([stroke({ stroke: "#000" }), "rupture, seen from above"]);
    if (this.quake?.at?.length) entries.push([svg("text", { x: 5, y: 11, "font-size": 15 }, "★"), "epicentre"]);
    for (const fault of DATA.map.faultKey) {
      const { color, weight, opacity, dashArray } = faultStyle(fault);
      entries.push([stroke({ stroke: color, "stroke-width": weight, opacity, "stroke-dasharray": dashArray ?? "none" }), fault.words]);
    }
    for (const { name, colour, mark, places } of DATA.map.layers) {
      const corners = MARKS[mark].map(([x, y]) => [12 + 5 * x, 6 + 5 * y]).join(" ");
      entries.push([places.length ? svg("polygon", { points: corners, fill: colour }) : stroke({ stroke: colour }), name]);
    }
    return entries;
  }

  // The whole region, with the whole rupture or else the epicentre if that leaves the region large enough to read.
  showRegion(quake) {
    const [west, south, east, north] = DATA.map.bounds;
    const around = (places) => L.latLngBounds([[south, west], [north, east], ...places]);
    const span = (box) => Math.max(box.getEast() - box.getWest(), box.getNorth() - box.getSouth());
    const wider = quake?.at?.length ? [around([quake.at, ...quake.outline]), around([quake.at])] : [];
    this.map.fitBounds(wider.find((box) => span(box) < 1.5 * span(around([]))) ?? around([]), { animate: false, padding: [14, 14] });
  }

  showShapes(indices) {
    const bounds = L.latLngBounds(indices.map((i) => this.centre(i)));
    if (!this.isPoints) for (const i of indices) bounds.extend(this.shapes[i].getBounds());
    this.map.fitBounds(bounds.pad(indices.length > 1 ? 0.1 : 2), { animate: false, maxZoom: 12.5 });
  }
}

function unitName(i) {
  const { ids, names } = DATA.map.shapes;
  return names && names[i] !== ids[i] ? `${names[i]} (${ids[i]})` : ids[i];
}

// Offer a button for each unit whose name or id holds the words.
function searchUnits(query, onPick) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(query.trim());
  const { ids, names } = DATA.map.shapes;
  const exact = (i) => plain(ids[i]) === wanted || (names !== null && plain(names[i]) === wanted);
  const found = wanted ? [...ids.keys()].filter((i) => plain(unitName(i)).includes(wanted)) : [];
  const buttons = found.sort((a, b) => exact(b) - exact(a)).slice(0, 8).map((i) => {
    const button = html("button", { type: "button" }, unitName(i));
    button.addEventListener("click", () => onPick(i));
    return button;
  });
  const rest = !wanted ? "" : !found.length ? "No unit has that name or id." : found.length > 8 ? `and ${whole(found.length - 8)} more` : "";
  byId("matches").replaceChildren(...buttons, rest);
}
