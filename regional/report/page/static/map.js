// The map. Shapes are made once, on one canvas, and every layer is a restyling of them.
class RegionMap {
  constructor(map, onPick) {
    const { shapes, faults } = DATA.map;
    this.map = map;
    this.count = shapes.ids.length;
    this.centres = array(shapes.centres);
    this.isPoints = !shapes.steps;
    this.shapes = this.isPoints ? this.makePoints() : this.makePolygons(shapes);
    this.describe = () => "";
    const group = L.featureGroup(this.shapes).addTo(map);
    this.shapes.forEach((shape, i) => (shape.index = i));
    group.bindTooltip((shape) => html("span", {}, this.describe(shape.index)), { sticky: true });
    group.on("click", (event) => onPick(event.propagatedFrom.index));
    for (const fault of faults) {
      L.polyline(fault.trace, { color: "#4b2a7b", weight: 2 }).bindTooltip(html("span", {}, fault.name), { sticky: true }).addTo(map);
    }
    this.marks = L.layerGroup().addTo(map);
    this.labels = L.layerGroup().addTo(map);
    map.on("moveend", () => this.placeLabels());
    this.placeLabels();
  }

  centre(i) {
    return [this.centres[2 * i] / 1e5, this.centres[2 * i + 1] / 1e5];
  }

  makePoints() {
    const radius = this.count > 3000 ? 2.5 : this.count > 300 ? 4 : 8;
    return Array.from({ length: this.count }, (_, i) => L.circleMarker(this.centre(i), { radius }));
  }

  makePolygons({ steps, counts, owners }) {
    const [step, owner] = [array(steps), array(owners)];
    const rings = Array.from({ length: this.count }, () => []);
    let [at, lat, lon] = [0, 0, 0];
    array(counts).forEach((count, ring) => {
      const points = [];
      for (let k = 0; k < count; k++) points.push(L.latLng((lat += step[at++]) / 1e5, (lon += step[at++]) / 1e5));
      rings[owner[ring]].push(points);
    });
    return rings.map((own) => L.polygon(own, { smoothFactor: 0.4 }));
  }

  placeLabels() {
    this.labels.clearLayers();
    const placed = [];
    for (const [name, lon, lat] of DATA.map.labels) {
      const point = this.map.latLngToContainerPoint([lat, lon]);
      if (placed.some((other) => Math.abs(other.x - point.x) < 100 && Math.abs(other.y - point.y) < 30)) continue;
      placed.push(point);
      const icon = L.divIcon({ className: "place", html: html("span", {}, name), iconSize: [0, 0] });
      L.marker([lat, lon], { icon, interactive: false, keyboard: false }).addTo(this.labels);
    }
  }

  // `inside` says which shapes to show at full strength.
  paint(values, scale, inside) {
    const outlined = this.count < 2000;
    this.shapes.forEach((shape, i) => {
      const band = scale.breaks.findIndex((top) => values[i] < top);
      const colour = Number.isNaN(values[i]) ? DATA.colours.none : scale.colours.at(band);
      const opacity = inside(i) ? (DATA.map.tiles ? 0.7 : 1) : 0.18;
      const edge = outlined ? { color: "#666", opacity: opacity / 2 } : { color: colour, opacity };
      shape.setStyle({ fillColor: colour, fillOpacity: opacity, weight: 0.5, ...edge });
    });
  }

  // The rupture and epicentre of `quake`, the epicentres of all `scenarios`, and the picked unit.
  mark(quake, scenarios, onScenario, unit) {
    this.marks.clearLayers();
    scenarios.forEach((scenario, i) => {
      const dot = L.circleMarker(scenario.at, { radius: 1.6 * (scenario.magnitude - 3), color: "#222", weight: 1, fillOpacity: 0.05 });
      dot.bindTooltip(html("span", {}, scenario.name)).on("click", () => onScenario(i)).addTo(this.marks);
    });
    if (quake?.outline?.length) L.polygon(quake.outline, { color: "#000", weight: 1.5, fill: false, interactive: false }).addTo(this.marks);
    if (quake?.at?.length) {
      const icon = L.divIcon({ className: "epicentre", html: "★", iconSize: [26, 26] });
      L.marker(quake.at, { icon, interactive: false, keyboard: false }).addTo(this.marks);
    }
    if (unit === null) return;
    const style = { color: "#000", weight: 3, fill: false, interactive: false };
    (this.isPoints ? L.circleMarker(this.centre(unit), style) : L.polygon(this.shapes[unit].getLatLngs(), style)).addTo(this.marks);
  }

  // Show the whole region, and a place beyond it if that is near.
  showRegion(place) {
    const [west, south, east, north] = DATA.map.bounds;
    const bounds = L.latLngBounds([south, west], [north, east]);
    if (place?.length && bounds.pad(1).contains(place)) bounds.extend(place);
    this.map.fitBounds(bounds, { animate: false, padding: [12, 12] });
  }

  showShapes(indices) {
    const bounds = L.latLngBounds(indices.map((i) => this.centre(i)));
    if (!this.isPoints) for (const i of indices) bounds.extend(this.shapes[i].getBounds());
    this.map.fitBounds(bounds.pad(indices.length > 1 ? 0.1 : 2), { animate: false, maxZoom: 14 });
  }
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
