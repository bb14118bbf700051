// What lies around the units: land and water, rivers, borders, marks of degrees, and the user's layers.

// Lines of [lat, lon]: the inverse of _packed in geography_data.py.
function unpackLines({ steps, counts }) {
  const step = array(steps);
  let [at, lat, lon] = [0, 0, 0];
  const next = () => [(lat += step[at++]) / 1e5, (lon += step[at++]) / 1e5];
  return Array.from(array(counts), (count) => Array.from({ length: count }, next));
}

const kmPerPixel = (map) => (40075 * Math.cos((map.getCenter().lat * Math.PI) / 180)) / (256 * 2 ** map.getZoom());
const faultStyle = ({ width, minor }) => ({ color: DATA.map.colours.fault, weight: width, opacity: minor ? 0.55 : 1, dashArray: minor ? "4 4" : null });
const textNode = (text) => html("span", {}, text);

// The corners of each mark, for a radius of 1.
const MARKS = {
  square: [[-0.85, -0.85], [0.85, -0.85], [0.85, 0.85], [-0.85, 0.85]],
  triangle: [[0, -1.15], [1.1, 0.85], [-1.1, 0.85]],
  diamond: [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0]],
  cross: [[-0.4, -1.1], [0.4, -1.1], [0.4, -0.4], [1.1, -0.4], [1.1, 0.4], [0.4, 0.4], [0.4, 1.1], [-0.4, 1.1], [-0.4, 0.4], [-1.1, 0.4], [-1.1, -0.4], [-0.4, -0.4]],
};

// A circle marker that the canvas draws in another shape.
const FacilityMarker = L.CircleMarker.extend({
  _updatePath() {
    const { _ctx: pen, _drawing: drawing } = this._renderer;
    if (!drawing || this._empty()) return;
    pen.beginPath();
    for (const [x, y] of MARKS[this.options.mark]) pen.lineTo(this._point.x + x * this._radius, this._point.y + y * this._radius);
    pen.closePath();
    this._renderer._fillStroke(pen, this);
  },
});

function degrees(value, sides) {
  const turned = Number((((((value + 180) % 360) + 360) % 360) - 180).toFixed(5));
  return `${Math.abs(turned)}°${turned === 0 || turned === -180 ? "" : sides[Number(turned < 0)]}`;
}

// All of it is on the units' own canvas, since in print a canvas blanks out any beneath it.
class Backdrop {
  constructor(map) {
    const { base, colours, layers } = DATA.map;
    const [west, south, east, north] = base.extent;
    const over = { interactive: false };
    this.map = map;
    this.water = unpackLines(base.water);
    this.borders = unpackLines(base.borders);
    this.coast = [
      L.rectangle([[south, west], [north, east]], { ...over, stroke: false, fillColor: colours.land, fillOpacity: 1 }),
      L.polygon(this.water, { ...over, color: colours.coast, weight: 0.8, fillColor: colours.water, fillOpacity: 1 }),
    ];
    this.lines = [
      L.polyline(unpackLines(base.rivers), { ...over, color: colours.river, weight: 0.9 }),
      L.polyline(this.borders, { ...over, color: colours.border, weight: 1.2, dashArray: "7 3 1 3" }),
    ];
    for (const part of [...this.coast, ...this.lines]) part.addTo(map);
    this.sink();
    this.own = layers.map(({ lines, places, names, colour, mark }) => {
      const look = { mark, radius: places.length > 200 ? 3 : 5, color: "#fff", weight: 1, fillColor: colour, fillOpacity: 1 };
      const sites = places.map((place, i) => new FacilityMarker(place, look).bindTooltip(() => textNode(names[i])));
      const paths = unpackLines(lines);
      const cased = [{ color: "#fff", weight: 2.4, opacity: 0.7 }, { color: colour, weight: 1.1 }].map((pen) => L.polyline(paths, { ...over, ...pen }));
      return { sites, group: L.layerGroup([...cased, ...sites]) };
    });
  }

  // Put the ground under the units. Tiles around points stop at the coast, so their water stays above them.
  sink() {
    const [land, water] = this.coast;
    if (!DATA.map.shapes.tiled) water.bringToBack();
    land.bringToBack();
  }

  // Data that are too coarse for the view are left out. Returns whether the coast is.
  fitScale() {
    const { base, tiles } = DATA.map;
    const widthKm = kmPerPixel(this.map) * this.map.getSize().x;
    for (const [parts, fromKm] of [[this.coast, base.coastFromKm], [this.lines, base.linesFromKm]]) {
      const opacity = Number(!tiles && widthKm >= fromKm);
      for (const part of parts) if (part.options.opacity !== opacity) part.setStyle({ opacity, fillOpacity: opacity });
    }
    return !tiles && widthKm < base.coastFromKm;
  }

  // Longitudes along the top edge, and latitudes along the left.
  degreeMarks() {
    const [bounds, size] = [this.map.getBounds(), this.map.getSize()];
    const rounds = (low, high, most) => {
      const power = 10 ** Math.floor(Math.log10((high - low) / most));
      const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= most);
      const first = Math.ceil(low / step);
      return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
    };
    const point = (lat, lon) => this.map.latLngToContainerPoint([lat, lon]);
    const mark = (side, style, text) => html("span", { class: `degree ${side}`, style }, text);
    const across = rounds(bounds.getWest(), bounds.getEast(), size.x / 75).map((lon) => [point(0, lon).x, lon]);
    const down = rounds(Math.max(bounds.getSouth(), -85), Math.min(bounds.getNorth(), 85), size.y / 75).map((lat) => [point(lat, 0).y, lat]);
    return [
      ...across.filter(([x]) => x > 20 && x < size.x - 95).map(([x, lon]) => mark("lon", `left:${x}px`, degrees(lon, "EW"))),
      ...down.filter(([y]) => y > 20 && y < size.y - 95).map(([y, lat]) => mark("lat", `top:${y}px`, degrees(lat, "NS"))),
    ];
  }
}
