// Names on the map. Each takes the first free spot beside its place, or is left out.
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const LABEL_FONTS = { area: "600 11px", fault: "italic 11px" };
const ruler = document.createElement("canvas").getContext("2d");

// Boxes are [left, top, right, bottom] in pixels.
const boxAround = ({ x, y }, across, down = across) => [x - across, y - down, x + across, y + down];

class Labels {
  constructor(size) {
    this.size = size;
    this.taken = []; // no name may touch these
    this.names = []; // and no town's dot these
  }

  avoid(box) {
    if (box[2] > 0 && box[3] > 0 && box[0] < this.size.x && box[1] < this.size.y) this.taken.push(box);
  }

  reserve(box) {
    this.avoid(box);
    this.names.push(box);
  }

  avoidLine(points, width) {
    const frame = L.bounds([0, 0], this.size);
    for (let i = 1; i < points.length; i++) {
      const [from, to] = L.LineUtil.clipSegment(points[i - 1], points[i], frame) || [];
      const count = from ? Math.ceil(from.distanceTo(to) / 5) : 0;
      for (let k = 0; count && k <= count; k++) this.avoid(boxAround(from.add(to.subtract(from).multiplyBy(k / count)), width / 2));
    }
  }

  isFree([left, top, right, bottom], of = this.taken) {
    if (left < 2 || top < 2 || right > this.size.x - 2 || bottom > this.size.y - 2) return false;
    return !of.some((box) => box[0] < right && box[2] > left && box[1] < bottom && box[3] > top);
  }

  // The nodes for at most `most` of the places, each [name, lat, lon, kind]. `project` gives a place's pixels.
  nodes(places, project, most) {
    const nodes = [];
    for (const [name, lat, lon, kind] of places) {
      const at = project([lat, lon]);
      if (!most || at.x < 0 || at.y < 0 || at.x > this.size.x || at.y > this.size.y) continue;
      if (kind === "town" && !this.isFree(boxAround(at, 3), this.names)) continue;
      const text = name.length > 28 ? `${name.slice(0, 27)}…` : name;
      ruler.font = `${LABEL_FONTS[kind] ?? "11px"} sans-serif`;
      const [across, down] = [ruler.measureText(text).width / 2 + 1, 6.5];
      const beside = (gap) => SIDES.map(([x, y]) => at.add([x * (across + gap / Math.hypot(x, y)), y * (down + gap / Math.hypot(x, y))]));
      const gaps = kind === "town" && this.isFree(boxAround(at, 3)) ? [4, 7] : [4, 8, 13, 18]; // farther only to clear a mark
      const spots = kind === "area" ? [0, -7, 7, -14, 14].map((y) => at.add([0, y])) : gaps.flatMap(beside);
      const spot = spots.find((one) => this.isFree(boxAround(one, across, down)));
      if (!spot) continue;
      most--;
      this.reserve(boxAround(spot, across + 7, down + 6));
      nodes.push(html("span", { class: `place ${kind}`, style: `left:${spot.x}px;top:${spot.y}px;font:${ruler.font}` }, text));
      if (kind !== "town") continue;
      this.reserve(boxAround(at, 4));
      nodes.push(html("span", { class: "dot", style: `left:${at.x}px;top:${at.y}px` }));
    }
    return nodes;
  }
}
