// A canvas with axes, and the marks that the charts draw on it.

const style = getComputedStyle(document.documentElement);
export const colour = (name) => style.getPropertyValue(`--${name}`).trim();

const TICK_SPACING_PX = { x: 46, y: 22 };

// The least of 1, 2, 5, 10... that is no less than value.
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= value * (1 - 1e-9));
}

function ticks({ from, to }, lengthPx, spacingPx) {
  const step = roundUp((to - from) / Math.max(2, lengthPx / spacingPx));
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const list = [];
  for (let i = Math.ceil(from / step - 1e-9); i * step <= to + step * 1e-9; i++) {
    list.push({ value: i * step, text: (i * step).toFixed(decimals).replace('-', '−') });
  }
  return list;
}

// Limits for an axis, on multiples of step. They widen at once and narrow only
// after a while, so that the picture holds still.
export class SteadyRange {
  #seen = [];

  constructor(step, holdMS = 4000) {
    Object.assign(this, { step, holdMS });
  }

  fit(values) {
    const now = performance.now();
    const finite = values.filter(Number.isFinite);
    if (finite.length) {
      this.#seen = this.#seen.filter(({ at }) => now - at < this.holdMS);
      this.#seen.push({ at: now, low: Math.min(...finite), high: Math.max(...finite) });
    }
    if (!this.#seen.length) return { from: 0, to: this.step };
    const from = Math.floor(Math.min(...this.#seen.map((s) => s.low)) / this.step) * this.step;
    const to = Math.ceil(Math.max(...this.#seen.map((s) => s.high)) / this.step) * this.step;
    return { from, to: Math.max(to, from + this.step) };
  }
}

export class Plot {
  constructor(id) {
    this.canvas = document.getElementById(id);
    this.context = this.canvas.getContext('2d');
  }

  // Clears the canvas and draws the axes. Each is {from, to, label}; an x axis
  // without a label has no numbers either.
  begin(x, y, { square = false } = {}) {
    const { width, height } = this.#clear();
    const box = { left: 50, top: 6, width: width - 62, height: height - (x.label ? 40 : 12) };
    if (square) {
      const side = Math.min(box.width, box.height);
      Object.assign(box, { left: box.left + (box.width - side) / 2, width: side, height: side });
    }
    this.box = box;
    this.toX = (value) => box.left + ((value - x.from) / (x.to - x.from)) * box.width;
    this.toY = (value) => box.top + ((y.to - value) / (y.to - y.from)) * box.height;

    const c = this.context;
    const bottom = box.top + box.height;
    c.fillStyle = colour('well');
    c.fillRect(box.left, box.top, box.width, box.height);
    for (const { value, text } of ticks(x, box.width, square ? 30 : TICK_SPACING_PX.x)) {
      this.#rule(Math.round(this.toX(value)), box.top, 1, box.height);
      if (x.label) this.#text(text, this.toX(value), bottom + 11);
    }
    for (const { value, text } of ticks(y, box.height, TICK_SPACING_PX.y)) {
      this.#rule(box.left, Math.round(this.toY(value)), box.width, 1);
      this.#text(text, box.left - 6, this.toY(value), 'right');
    }
    if (x.label) this.#text(x.label, box.left + box.width / 2, bottom + 26);
    c.save();
    c.translate(box.left - 43, box.top + box.height / 2);
    c.rotate(-Math.PI / 2);
    this.#text(y.label, 0, 0);
    c.restore();
  }

  // Shows, in place of a chart, why there is none.
  explain(text) {
    const { width, height } = this.#clear();
    this.#text(text, width / 2, height / 2);
  }

  // A value that is not a number breaks the line.
  line(xs, ys, name, { fill = false } = {}) {
    const runs = [[]];
    ys.forEach((y, i) => (Number.isFinite(y) ? runs.at(-1).push([this.toX(xs[i]), this.toY(y)]) : runs.push([])));
    this.#clipped(name, (c) => {
      for (const run of runs.filter((points) => points.length > 1)) {
        c.beginPath();
        for (const [x, y] of run) c.lineTo(x, y);
        c.globalAlpha = 1;
        c.stroke();
        if (!fill) continue;
        c.lineTo(run.at(-1)[0], this.box.top + this.box.height);
        c.lineTo(run[0][0], this.box.top + this.box.height);
        c.globalAlpha = 0.13;
        c.fill();
      }
    });
  }

  dots(points, name, alpha) {
    this.#clipped(name, (c) => {
      c.globalAlpha = alpha;
      for (const [x, y] of points) c.fillRect(this.toX(x) - 1, this.toY(y) - 1, 2, 2);
    });
  }

  image(source) {
    const { left, top, width, height } = this.box;
    this.context.drawImage(source, left, top, width, height);
  }

  #clear() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const [wide, high] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (this.canvas.width !== wide || this.canvas.height !== high) {
      Object.assign(this.canvas, { width: wide, height: high });
    }
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, width, height);
    Object.assign(this.context, { font: `11px ${style.fontFamily}`, textBaseline: 'middle' });
    return { width, height };
  }

  #rule(x, y, width, height) {
    this.context.fillStyle = colour('grid');
    this.context.fillRect(x, y, width, height);
  }

  #text(text, x, y, textAlign = 'center') {
    Object.assign(this.context, { fillStyle: colour('muted'), textAlign });
    this.context.fillText(text, x, y);
  }

  #clipped(name, draw) {
    const c = this.context;
    c.save();
    c.beginPath();
    c.rect(this.box.left, this.box.top - 1, this.box.width, this.box.height + 2);
    c.clip();
    Object.assign(c, { strokeStyle: colour(name), fillStyle: colour(name), lineWidth: 1.5, lineJoin: 'round' });
    draw(c);
    c.restore();
  }
}
