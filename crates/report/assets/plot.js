// A figure on a canvas, with zoom and hover.
/* global decode, firstFrom, ticks, shown, element, showTip */
/* exported Plot */

/**
 * @typedef {{name: string, line: boolean, points: boolean, lower: boolean, dashed: boolean, colour: string,
 *   width: number, opacity: number, entry: string | null}} Pen
 * @typedef {Pen & {x: Float64Array, y: Float64Array, errors: Float64Array, hidden: boolean}} Series
 * @typedef {{xLabel: string, yLabel: string, reversed: boolean, log: boolean, view: number[] | null,
 *   marks: [number, number, string][], series: (Pen & {x: Column, y: Column, errors: Column})[]}} PlotData
 * @typedef {{series: Series[], top: number, bottom: number, low: number, high: number, log: boolean}} Panel
 */

const [LEFT, RIGHT, MAIN_HEIGHT, LOWER_HEIGHT] = [76, 22, 320, 80];

class Plot {
  /** @param {HTMLElement} figure @param {PlotData} data */
  constructor(figure, data) {
    this.data = data;
    /** @type {Series[]} */
    this.series = data.series.map((s) => ({ ...s, x: decode(s.x), y: decode(s.y), errors: decode(s.errors), hidden: false }));
    const ends = this.series.filter((s) => s.x.length).flatMap((s) => [s.x[0], s.x[s.x.length - 1]]);
    const [first, last] = ends.length ? [Math.min(...ends), Math.max(...ends)] : [0, 1];
    const margin = last > first ? (this.series.some((s) => s.points) ? 0.03 * (last - first) : 0) : Math.abs(first) / 2 || 1;
    this.whole = [first - margin, last + margin];
    this.view = data.view ?? this.whole;
    /** The range of y that the reader chose. @type {number[] | null} */
    this.heights = null;
    /** @type {Panel[]} */
    this.panels = [];
    this.width = 0;
    this.addBar(figure);
    this.canvas = element(figure, "canvas");
    this.canvas.style.height = `${MAIN_HEIGHT + 52 + (this.series.some((s) => s.lower) ? LOWER_HEIGHT + 8 : 0)}px`;
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `${data.yLabel} against ${data.xLabel}`);
    this.tip = Object.assign(element(figure, "div", "tip"), { hidden: true });
    this.box = Object.assign(element(figure, "div", "box"), { hidden: true });
    this.listen();
    this.draw();
    new ResizeObserver(() => this.canvas.clientWidth === this.width || this.draw()).observe(this.canvas);
  }

  /** @param {HTMLElement} figure @returns {void} */
  addBar(figure) {
    const bar = element(figure, "div", "bar");
    for (const entry of new Set(this.series.flatMap((s) => s.entry ?? []))) {
      const own = this.series.filter((s) => s.entry === entry);
      const button = element(bar, "button");
      element(button, "i").style.background = own[0].colour;
      button.append(entry);
      button.setAttribute("aria-pressed", "true");
      button.onclick = () => {
        own.forEach((s) => (s.hidden = !s.hidden));
        button.setAttribute("aria-pressed", String(!own[0].hidden));
        this.draw();
      };
    }
    element(bar, "span", "hint", "Drag to zoom; Shift and drag to move");
    element(bar, "button", "reset", "Show all").onclick = () => this.zoom(this.whole, null);
  }

  /** @returns {void} */
  listen() {
    const { canvas, box } = this;
    /** @type {(event: MouseEvent) => number[]} */
    const at = (event) => [event.clientX - canvas.getBoundingClientRect().left, event.clientY - canvas.getBoundingClientRect().top];
    /** @type {number[] | null} */
    let start = null;
    /** A flat drag chooses only x, and y then follows the data. @type {(from: number[], to: number[]) => boolean} */
    const isBox = (from, to) => Math.abs(to[1] - from[1]) > 24 && from[1] < this.panels[0].bottom;
    canvas.onpointerdown = (event) => {
      start = at(event);
      if (event.isTrusted) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const now = at(event);
      if (!start) return this.hover(now);
      this.tip.hidden = true;
      if (event.shiftKey) {
        const step = this.xAt(start[0]) - this.xAt(now[0]);
        start = now;
        return this.zoom(this.view.map((x) => x + step), this.heights);
      }
      const [top, bottom] = isBox(start, now) ? [start[1], now[1]] : [this.panels[0].top, this.panels[0].bottom];
      box.hidden = false;
      box.style.cssText = `left: ${canvas.offsetLeft + Math.min(start[0], now[0])}px; width: ${Math.abs(now[0] - start[0])}px;
        top: ${canvas.offsetTop + Math.min(top, bottom)}px; height: ${Math.abs(bottom - top)}px`;
    };
    canvas.onpointerup = (event) => {
      const [from, to] = [start, at(event)];
      [start, box.hidden] = [null, true];
      if (!from || event.shiftKey || Math.abs(to[0] - from[0]) < 5) return;
      const { top, bottom, low, high } = this.panels[0];
      const heights = [from[1], to[1]].map((y) => low + ((bottom - y) / (bottom - top)) * (high - low)).sort((a, b) => a - b);
      this.zoom([this.xAt(from[0]), this.xAt(to[0])].sort((a, b) => a - b), isBox(from, to) ? heights : null);
    };
    canvas.onpointercancel = () => ([start, box.hidden] = [null, true]);
    canvas.onpointerleave = () => (this.tip.hidden = true);
    canvas.ondblclick = () => this.zoom(this.data.view ?? this.whole, null);
  }

  /** @param {number[]} view @param {number[] | null} heights @returns {void} */
  zoom(view, heights) {
    if (view[1] - view[0] > 1e-9 * Math.abs(view[1])) [this.view, this.heights] = [view, heights];
    this.draw();
  }

  /** @param {number} x @returns {number} */
  left(x) {
    const share = (x - this.view[0]) / (this.view[1] - this.view[0]);
    return LEFT + (this.data.reversed ? 1 - share : share) * (this.width - LEFT - RIGHT);
  }

  /** @param {number} left @returns {number} */
  xAt(left) {
    const share = (left - LEFT) / (this.width - LEFT - RIGHT);
    return this.view[0] + (this.data.reversed ? 1 - share : share) * (this.view[1] - this.view[0]);
  }

  /** @param {Panel} panel @param {number} y @returns {number} */
  top({ top, bottom, low, high, log }, y) {
    return bottom - (((log ? Math.log10(y) : y) - low) / (high - low)) * (bottom - top);
  }

  /** A panel whose y axis holds what is in view. @param {boolean} lower @returns {Panel} */
  panel(lower) {
    const series = this.series.filter((s) => s.lower === lower && !s.hidden);
    const log = this.data.log && !lower;
    let [low, high] = [Infinity, -Infinity];
    for (const { x, y, errors } of series) {
      for (let i = firstFrom(x, this.view[0]); x[i] <= this.view[1]; i++) {
        const [value, error] = log ? [Math.log10(y[i]), 0] : [y[i], (errors.length && errors[i]) || 0];
        if (!Number.isFinite(value)) continue;
        low = Math.min(low, value - error);
        high = Math.max(high, value + error);
      }
    }
    if (low > high) [low, high] = [0, 1];
    const span = high - low > 1e-12 * Math.abs(high) ? high - low : 10 * (Math.abs(high) || 1);
    [low, high] = (!lower && this.heights) || [low - 0.05 * span, high + (this.data.marks.length && !lower ? 0.2 : 0.05) * span];
    const top = lower ? MAIN_HEIGHT + 16 : 8;
    return { series, top, bottom: top + (lower ? LOWER_HEIGHT : MAIN_HEIGHT), low, high, log };
  }

  /** @returns {void} */
  draw() {
    const { canvas, data } = this;
    this.width = canvas.clientWidth;
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = canvas.getContext("2d");
    if (!pen || !this.width) return;
    pen.scale(devicePixelRatio, devicePixelRatio);
    [pen.font, pen.lineJoin] = ["12px system-ui, sans-serif", "bevel"];
    /** @type {(text: string, left: number, top: number, align: CanvasTextAlign, isUpright?: boolean) => void} */
    const write = (text, left, top, align, isUpright = false) => {
      pen.save();
      pen.translate(left, top);
      pen.rotate(isUpright ? -Math.PI / 2 : 0);
      pen.textAlign = align;
      pen.fillText(text, 0, 4);
      pen.restore();
    };
    const residual = this.series.find((s) => s.lower);
    this.panels = (residual ? [false, true] : [false]).map((lower) => this.panel(lower));
    for (const [k, panel] of this.panels.entries()) {
      const frame = new Path2D();
      frame.rect(LEFT, panel.top, this.width - LEFT - RIGHT, panel.bottom - panel.top);
      pen.save();
      pen.clip(frame);
      panel.series.forEach((series) => this.stroke(pen, panel, series));
      pen.restore();
      pen.stroke(frame);
      for (const tick of ticks(panel.low, panel.high, k ? 3 : 7)) {
        const y = panel.log ? 10 ** tick : tick;
        pen.fillRect(LEFT - 4, this.top(panel, y) - 0.5, 4, 1);
        write(shown(y, panel.log ? 3 : 9), LEFT - 7, this.top(panel, y), "right");
      }
      write(k ? (residual?.name ?? "") : data.yLabel, 10, (panel.top + panel.bottom) / 2, "center", true);
    }
    /** @type {number[]} */
    const taken = [];
    for (const [x, y, text] of data.marks) {
      const [left, top] = [this.left(x), this.top(this.panels[0], y)];
      if (x < this.view[0] || x > this.view[1] || top > MAIN_HEIGHT + 8 || taken.some((other) => Math.abs(other - left) < 13)) continue;
      write(text, left, top - 6, "left", true);
      taken.push(left);
    }
    const { bottom } = this.panels[this.panels.length - 1];
    for (const x of ticks(this.view[0], this.view[1], Math.max(2, this.width / 90))) {
      pen.fillRect(this.left(x) - 0.5, bottom, 1, 4);
      write(shown(x, 11), this.left(x), bottom + 14, "center");
    }
    write(data.xLabel, (LEFT + this.width - RIGHT) / 2, bottom + 33, "center");
    canvas.dataset.view = this.view.join(" ");
  }

  /** @param {CanvasRenderingContext2D} pen @param {Panel} panel @param {Series} series @returns {void} */
  stroke(pen, panel, series) {
    const { x, y, errors } = series;
    const end = Math.min(x.length, firstFrom(x, this.view[1]) + 1);
    const [line, dots] = [new Path2D(), new Path2D()];
    let isDown = false;
    for (let i = Math.max(0, firstFrom(x, this.view[0]) - 1); i < end; i++) {
      const [left, top] = [this.left(x[i]), this.top(panel, y[i])];
      const wasDown = isDown;
      isDown = Number.isFinite(top);
      if (!isDown) continue;
      if (wasDown) line.lineTo(left, top);
      else line.moveTo(left, top);
      if (series.points) {
        dots.moveTo(left + 2.2, top);
        dots.arc(left, top, 2.2, 0, 2 * Math.PI);
        dots.moveTo(left, this.top(panel, y[i] - errors[i]));
        dots.lineTo(left, this.top(panel, y[i] + errors[i]));
        continue;
      }
      // The points of one column of pixels are drawn as their lowest, their highest and their last.
      let [low, high, last] = [y[i], y[i], i];
      while (last + 1 < end && Math.abs(this.left(x[last + 1]) - left) < 1 / devicePixelRatio && Number.isFinite(y[last + 1])) {
        last++;
        low = Math.min(low, y[last]);
        high = Math.max(high, y[last]);
      }
      if (last > i) for (const value of [low, high, y[last]]) line.lineTo(left, this.top(panel, value));
      i = last;
    }
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth, pen.globalAlpha] = [series.colour, series.colour, series.width, series.opacity];
    pen.setLineDash(series.dashed ? [5, 3] : []);
    if (series.line) pen.stroke(line);
    pen.fill(dots);
    pen.stroke(dots);
  }

  /** Names the point nearest to the pointer. @param {number[]} pointer @returns {void} */
  hover([left, top]) {
    const panel = this.panels.find((p) => top >= p.top && top <= p.bottom);
    const [from, to] = [this.xAt(left - 10), this.xAt(left + 10)].sort((a, b) => a - b);
    let nearest = { distance: Infinity, point: [left, top], text: "" };
    for (const { name, x, y, errors } of panel?.series ?? []) {
      const end = Math.min(x.length, firstFrom(x, to) + 1);
      for (let i = Math.max(0, firstFrom(x, from) - 1); panel && i < end; i++) {
        const point = [this.left(x[i]), this.top(panel, y[i])];
        const distance = Math.hypot(point[0] - left, point[1] - top);
        if (!(distance < nearest.distance) || x[i] < this.view[0] || x[i] > this.view[1]) continue;
        const error = errors[i] >= 0 ? ` ± ${shown(errors[i], 2)}` : "";
        nearest = { distance, point, text: `${name}\n${this.data.xLabel}: ${shown(x[i], 6)}\n${shown(y[i], 5)}${error}`.trim() };
      }
    }
    showTip(this.tip, this.canvas, [nearest.point[0], Math.min(Math.max(nearest.point[1], 0), this.canvas.clientHeight)], nearest.text);
  }
}
