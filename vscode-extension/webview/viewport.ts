/** Pans and zooms the picture. A point p of it is shown at `scale * p + (x, y)`. */

import { words } from "./dom";
import type { Rectangle } from "./layout";

export interface View {
  x: number;
  y: number;
  scale: number;
}

const MARGIN = 14;
const [SMALLEST, LARGEST, LARGEST_FIT] = [0.01, 4, 1.25];
const DRAG_PIXELS = 4;
const LINE_PIXELS = 16;

export class Viewport {
  view: View = { x: 0, y: 0, scale: 1 };
  /** False until the user pans or zooms. */
  isChosen = false;

  constructor(
    private readonly canvas: SVGSVGElement,
    private readonly picture: SVGGElement,
    private readonly onMove: () => void,
  ) {
    canvas.addEventListener("wheel", this.onWheel, { passive: false });
    canvas.addEventListener("pointerdown", this.onPress);
  }

  show(view: View): void {
    this.view = view;
    this.picture.setAttribute("transform", words("translate(", view.x, view.y, ") scale(", view.scale, ")"));
    this.onMove();
  }

  pan(right: number, down: number): void {
    this.isChosen = true;
    this.shift(right, down);
  }

  /** About a point of the canvas, which stays where it is. */
  zoom(factor: number, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2): void {
    const scale = Math.min(Math.max(this.view.scale * factor, SMALLEST), LARGEST);
    const ratio = scale / this.view.scale;
    this.isChosen = true;
    this.show({ x: x - (x - this.view.x) * ratio, y: y - (y - this.view.y) * ratio, scale });
  }

  /** Where `area` would be too small to read, it is shown from its top, around `middle`. */
  fit(area: Rectangle, smallest = SMALLEST, middle = area.x + area.width / 2): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const whole = Math.min((width - 2 * MARGIN) / area.width, (height - 2 * MARGIN) / area.height, LARGEST_FIT);
    const scale = Math.max(whole, smallest);
    const centre = scale * area.width + MARGIN <= width ? area.x + area.width / 2 : middle;
    const spare = Math.max(height - scale * area.height - 2 * MARGIN, 0);
    this.show({ x: width / 2 - scale * centre, y: MARGIN + spare / 3 - scale * area.y, scale });
  }

  /** Pans as little as it takes. Of an area that is too large, the top left is shown. */
  reveal(area: Rectangle): void {
    const { x, y, width, height } = this.onCanvas(area);
    const needed = (start: number, length: number, room: number) =>
      start >= 0 && start + length <= room
        ? 0
        : Math.max(Math.min(room - 3 * MARGIN - start - length, 0), 3 * MARGIN - start);
    this.shift(needed(x, width, this.canvas.clientWidth), needed(y, height, this.canvas.clientHeight));
  }

  /** What was at `before` in the picture is now at `after`, and should stay where it is on the canvas. */
  hold(before: Rectangle, after: Rectangle): void {
    this.shift((before.x - after.x) * this.view.scale, (before.y - after.y) * this.view.scale);
  }

  shows(area: Rectangle): boolean {
    const { x, y, width, height } = this.onCanvas(area);
    return x >= 0 && y >= 0 && x + width <= this.canvas.clientWidth && y + height <= this.canvas.clientHeight;
  }

  distanceFromMiddle(area: Rectangle): number {
    const { x, y } = this.onCanvas(area);
    return Math.hypot(x - this.canvas.clientWidth / 2, y - this.canvas.clientHeight / 2);
  }

  private onCanvas(area: Rectangle): Rectangle {
    const { x, y, scale } = this.view;
    return { x: x + scale * area.x, y: y + scale * area.y, width: scale * area.width, height: scale * area.height };
  }

  private shift(right: number, down: number): void {
    if (right || down) {
      this.show({ ...this.view, x: this.view.x + right, y: this.view.y + down });
    }
  }

  /** A pinch arrives as the wheel with Ctrl. */
  private readonly onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS;
    const [across, down] = [event.deltaX * unit, event.deltaY * unit];
    if (event.ctrlKey || event.metaKey) {
      const corner = this.canvas.getBoundingClientRect();
      this.zoom(Math.exp(-Math.max(Math.min(down, 25), -25) / 125), event.clientX - corner.x, event.clientY - corner.y);
    } else if (event.shiftKey) {
      this.pan(-(across || down), 0);
    } else {
      this.pan(-across, -down);
    }
  };

  /** The pointer is captured only once it has moved, since that keeps the click from the node under it. */
  private readonly onPress = (press: PointerEvent): void => {
    let last = press;
    const listening = new AbortController();
    const onDrag = (move: PointerEvent) => {
      const [right, down] = [move.clientX - last.clientX, move.clientY - last.clientY];
      if (move.buttons === 0) {
        listening.abort();
      } else if (last !== press || Math.hypot(right, down) > DRAG_PIXELS) {
        this.canvas.setPointerCapture(press.pointerId);
        this.pan(right, down);
        last = move;
      }
    };
    const onRelease = () => {
      listening.abort();
    };
    this.canvas.addEventListener("pointermove", onDrag, { signal: listening.signal });
    this.canvas.addEventListener("pointerup", onRelease, { signal: listening.signal });
  };
}
