// A lane for each task, in which each packet is a bar from its sending to its answer.
/* exported Timeline */
/* global hasFailed, plain */
"use strict";

const LANE_HEIGHT = 22;
const AXIS_HEIGHT = 22;
const LABEL_WIDTH = 150;
const RIGHT_MARGIN = 12;
/** A shorter drag, in pixels, is a click. */
const LEAST_DRAG = 4;
const PALETTE = ["#3b82d6", "#2a9d78", "#c98a1b", "#8c62d0", "#1aa3b8", "#c55fa0", "#7f8b24"];

/** @typedef {{start: number, end: number}} Span in microseconds */
/** @typedef {{label: string, packets: Packet[]}} Lane */

class Timeline {
  /** @type {Lane[]} */
  #lanes = [];
  /** @type {Span} */
  #span = { start: 0, end: 1 };
  /** @type {Packet | undefined} */
  #chosen;
  /** @type {{from: number, to: number} | undefined} */
  #drag;
  #canvas;
  #scroller;
  #colours;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {HTMLElement} scroller
   * @param {string[]} handlers
   * @param {{choose: (packet: Packet) => void, zoom: (span: Span) => void}} actions
   */
  constructor(canvas, scroller, handlers, actions) {
    this.#canvas = canvas;
    this.#scroller = scroller;
    this.#colours = new Map(handlers.map((name, index) => [name, PALETTE[index % PALETTE.length]]));
    scroller.addEventListener("scroll", () => this.draw());
    canvas.addEventListener("pointerdown", ({ pointerId, offsetX }) => {
      canvas.setPointerCapture(pointerId);
      this.#drag = { from: offsetX, to: offsetX };
    });
    canvas.addEventListener("pointermove", ({ offsetX }) => {
      if (this.#drag) {
        this.#drag.to = offsetX;
        this.draw();
      }
    });
    canvas.addEventListener("pointercancel", () => (this.#drag = undefined));
    canvas.addEventListener("pointerup", ({ offsetX, offsetY }) => {
      const from = this.#drag?.from ?? offsetX;
      this.#drag = undefined;
      if (Math.abs(offsetX - from) >= LEAST_DRAG) {
        const [start, end] = [Math.min, Math.max].map((pick) => this.#timeAt(pick(from, offsetX)));
        actions.zoom({ start: Math.floor(start), end: Math.ceil(end) });
        return;
      }
      const packet = this.#nearest(offsetX, offsetY);
      if (packet) {
        actions.choose(packet);
      }
    });
  }

  /** @param {string} handler */
  colourOf(handler) {
    return this.#colours.get(handler) ?? PALETTE[0];
  }

  /**
   * @param {Packet[]} packets
   * @param {Span} span
   */
  show(packets, span) {
    /** @type {Map<string, Lane>} */
    const lanes = new Map();
    for (const packet of packets) {
      const label = `${packet.task} (${packet.task_id})`;
      const lane = lanes.get(label) ?? { label: plain(label), packets: [] };
      lanes.set(label, lane);
      lane.packets.push(packet);
    }
    this.#lanes = [...lanes.values()];
    this.#span = { start: span.start, end: Math.max(span.end, span.start + 1) };
    const extent = /** @type {HTMLElement} */ (this.#canvas.parentElement);
    extent.style.height = `${AXIS_HEIGHT + Math.max(lanes.size, 1) * LANE_HEIGHT}px`;
    this.draw();
  }

  /** @param {Packet} packet */
  mark(packet) {
    this.#chosen = packet;
    this.draw();
  }

  draw() {
    const { clientWidth: width, clientHeight: height, scrollTop } = this.#scroller;
    const [canvas, scale] = [this.#canvas, devicePixelRatio];
    Object.assign(canvas, { width: width * scale, height: height * scale });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.scale(scale, scale);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    const first = Math.floor(scrollTop / LANE_HEIGHT);
    this.#lanes.slice(first, first + Math.ceil(height / LANE_HEIGHT)).forEach((lane, offset) => {
      const index = first + offset;
      this.#drawLane(pen, lane, AXIS_HEIGHT + index * LANE_HEIGHT - scrollTop, index % 2 === 0);
    });
    this.#drawAxis(pen, width);
    if (this.#drag) {
      pen.globalAlpha = 0.25;
      fill(pen, themed("link"), this.#drag.from, 0, this.#drag.to - this.#drag.from, height);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Lane} lane
   * @param {number} top
   * @param {boolean} isShaded
   */
  #drawLane(pen, { label, packets }, top, isShaded) {
    const [paper, failed, ink] = [themed(isShaded ? "shade" : "paper"), themed("failed"), themed("ink")];
    const [width, xOf] = [this.#scroller.clientWidth, this.#scale()];
    fill(pen, paper, 0, top, width, LANE_HEIGHT);
    pen.fillStyle = ink;
    pen.fillText(label, 12, top + LANE_HEIGHT / 2);
    fill(pen, paper, LABEL_WIDTH - 6, top, width, LANE_HEIGHT);
    /** The pixel up to which each colour is drawn: most bars would fall on an earlier one. */
    const drawnTo = new Map();
    for (const packet of packets) {
      const left = xOf(packet.time_us);
      const right = Math.max(xOf(packet.time_us + packet.took_us), left + 1);
      const colour = hasFailed(packet) ? failed : this.colourOf(packet.handler);
      if (right > (drawnTo.get(colour) ?? 0)) {
        drawnTo.set(colour, right);
        // A failure is taller, so that its neighbours cannot hide it.
        const inset = colour === failed ? 1 : 5;
        fill(pen, colour, left, top + inset, right - left, LANE_HEIGHT - 2 * inset);
      }
    }
    if (this.#chosen && packets.includes(this.#chosen)) {
      pen.strokeStyle = ink;
      pen.strokeRect(xOf(this.#chosen.time_us) - 2.5, top + 0.5, 6, LANE_HEIGHT - 1);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} width
   */
  #drawAxis(pen, width) {
    const { start, end } = this.#span;
    const rough = Math.max(((end - start) * 110) / Math.max(width - LABEL_WIDTH, 1), 1);
    const power = Math.floor(Math.log10(rough));
    const step = [1, 2, 5, 10].map((unit) => unit * 10 ** power).find((size) => size >= rough) ?? rough;
    const decimals = Math.max(6 - Math.floor(Math.log10(step)), 0);
    const [first, xOf] = [Math.ceil(start / step), this.#scale()];
    fill(pen, themed("paper"), 0, 0, width, AXIS_HEIGHT);
    pen.fillStyle = themed("faint");
    pen.fillText("Emulated seconds", 12, AXIS_HEIGHT / 2);
    for (let tick = 0; tick < width && (first + tick) * step <= end; tick++) {
      const time = (first + tick) * step;
      pen.fillRect(xOf(time), 4, 1, AXIS_HEIGHT - 4);
      pen.fillText((time / 1e6).toFixed(decimals), xOf(time) + 4, AXIS_HEIGHT / 2);
    }
  }

  /** @returns {(time: number) => number} the pixel of each time */
  #scale() {
    const { start, end } = this.#span;
    const room = this.#room();
    return (time) => LABEL_WIDTH + Math.round(room * clamp((time - start) / (end - start)));
  }

  /** @param {number} x */
  #timeAt(x) {
    const { start, end } = this.#span;
    return start + (end - start) * clamp((x - LABEL_WIDTH) / this.#room());
  }

  #room() {
    return Math.max(this.#scroller.clientWidth - LABEL_WIDTH - RIGHT_MARGIN, 1);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @returns {Packet | undefined}
   */
  #nearest(x, y) {
    const lane = this.#lanes[Math.floor((y - AXIS_HEIGHT + this.#scroller.scrollTop) / LANE_HEIGHT)];
    const time = this.#timeAt(x);
    /** @param {Packet} packet */
    const distance = ({ time_us, took_us }) => Math.max(time_us - time, time - time_us - took_us, 0);
    return lane?.packets.reduce((best, packet) => (distance(packet) < distance(best) ? packet : best));
  }
}

/** @param {number} fraction */
function clamp(fraction) {
  return Math.min(Math.max(fraction, 0), 1);
}

/** @param {string} name of a colour in page.css */
function themed(name) {
  return getComputedStyle(document.body).getPropertyValue(`--${name}`);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} colour
 * @param {[number, number, number, number]} box
 */
function fill(pen, colour, ...box) {
  pen.fillStyle = colour;
  pen.fillRect(...box);
}
