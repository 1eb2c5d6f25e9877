// A codeword as buttons that flip its bits, with the checks that cover them.
//
// A short word is drawn over its parity-check matrix, a rectangular one as its grid, and any other in groups of eight.

import { byId, element } from "../dom.js";
import type { Explored } from "../types.js";

const LONGEST_MATRIX = 24;
const NARROWEST_COLUMN = 29; // pixels, with its gap. The syndrome takes three such.
const GROUP = 8;

export class Word {
  private readonly box = byId("word");
  private buttons: HTMLButtonElement[] = [];
  private result: Explored | null = null;
  private flips: number[] = [];
  private didFitMatrix = false;
  private sent = "";
  private roles: string[] = [];
  private current = 0; // the one bit that Tab stops at. The arrow keys reach the others.

  constructor(private readonly onFlip: (bit: number) => void) {
    this.box.addEventListener("keydown", (event) => this.move(event));
    // A phone that is turned may gain or lose the room for a matrix.
    addEventListener("resize", () => {
      if (this.result && this.box.clientWidth && this.fitsMatrix() !== this.didFitMatrix) this.draw(this.result);
    });
  }

  draw(result: Explored): void {
    const hadFocus = this.buttons.includes(document.activeElement as HTMLButtonElement);
    const dataBits = new Set(result.data_bits);
    this.result = result;
    this.sent = result.sent;
    this.roles = [...result.sent].map((_, bit) => (!result.data_bits ? "coded" : dataBits.has(bit) ? "data" : "check"));
    this.buttons = this.roles.map((role, bit) => this.button(bit, role));
    for (const bit of result.decoded.flipped) this.buttons[bit]?.classList.add("repaired");

    const { grid, checks } = result;
    this.didFitMatrix = this.fitsMatrix();
    byId("sums").replaceChildren();
    if (grid && checks) this.box.replaceChildren(this.asGrid(result, grid, checks));
    else if (checks && this.didFitMatrix) this.box.replaceChildren(this.asMatrix(result, checks));
    else this.box.replaceChildren(this.inGroups(result));
    this.showFlips(this.flips);
    this.setCurrent(Math.min(this.current, this.buttons.length - 1));
    if (hadFocus) this.buttons[this.current]?.focus({ preventScroll: true });
  }

  /** Show which bits are flipped. This does not wait for the decoder. */
  showFlips(flips: number[]): void {
    this.flips = flips;
    for (const [bit, button] of this.buttons.entries()) {
      const isFlipped = flips.includes(bit);
      const value = String(Number(this.sent[bit]) ^ Number(isFlipped));
      button.ariaPressed = String(isFlipped);
      button.ariaLabel = `Flip bit ${bit}, a ${this.roles[bit]} bit, now ${value}`;
      button.textContent = value;
    }
  }

  private fitsMatrix(): boolean {
    return this.sent.length <= Math.min(LONGEST_MATRIX, this.box.clientWidth / NARROWEST_COLUMN - 3);
  }

  private button(bit: number, role: string): HTMLButtonElement {
    const button = element("button", { type: "button", class: `bit ${role}`, tabindex: "-1", "data-bit": `${bit}` });
    button.addEventListener("click", () => {
      this.setCurrent(bit);
      this.onFlip(bit);
    });
    return button;
  }

  private asMatrix(result: Explored, checks: number[][]): HTMLElement {
    const rows = checks.map((covered, check) => {
      const cell = (value: string, bit: number) => {
        const isFlipped = value !== result.sent[bit];
        if (!covered.includes(bit)) return element("span", { class: "term absent" });
        return element("span", { class: isFlipped ? "term flipped" : "term" }, value);
      };
      return element("div", { class: "row derived" }, ...[...result.received].map(cell), this.sum(result, check));
    });
    return this.table(this.sent.length, [element("div", { class: "row" }, ...this.buttons), ...rows]);
  }

  private asGrid(result: Explored, grid: number[][], checks: number[][]): HTMLElement {
    const checkOf = (parityBit = 0) => checks.findIndex((covered) => covered.includes(parityBit));
    const buttonsOf = (bits: number[]) => bits.flatMap((bit) => this.buttons[bit] ?? []);
    const columnParities = grid.at(-1) ?? [];
    const rows = grid.slice(0, -1).map((bits) => [...buttonsOf(bits), this.sum(result, checkOf(bits.at(-1)))]);
    rows.push(buttonsOf(columnParities));
    rows.push(columnParities.map((bit) => this.sum(result, checkOf(bit))));
    const table = this.table(
      columnParities.length + 1,
      rows.map((cells) => element("div", { class: "row" }, ...cells)),
    );
    table.classList.add("grid");
    return table;
  }

  private table(columns: number, rows: HTMLElement[]): HTMLElement {
    const table = element("div", { class: "table" }, ...rows);
    table.style.setProperty("--columns", String(columns));
    return table;
  }

  private inGroups(result: Explored): HTMLElement {
    const groups = element("div", { class: "groups" });
    for (let first = 0; first < this.buttons.length; first += GROUP) {
      groups.append(element("div", {}, ...this.buttons.slice(first, first + GROUP)));
    }
    // The syndrome stands outside the box, so that it stays in view while a long word is scrolled.
    byId("sums").append(...(result.checks ?? []).map((_, check) => this.sum(result, check)));
    return groups;
  }

  /** Return one bit of the syndrome. While it is pointed at, the bits that it covers are marked. */
  private sum(result: Explored, check: number): HTMLElement {
    const value = result.syndrome[check];
    const name = element("small", {}, `s${check}`);
    const sum = element("span", { class: value === "1" ? "sum fails" : "sum" }, name, ` ${value}`);
    const mark = (isOn: boolean) => {
      for (const bit of result.checks?.[check] ?? []) this.buttons[bit]?.classList.toggle("covered", isOn);
    };
    sum.addEventListener("mouseenter", () => mark(true));
    sum.addEventListener("mouseleave", () => mark(false));
    return sum;
  }

  private setCurrent(bit: number): void {
    this.buttons[this.current]?.setAttribute("tabindex", "-1");
    this.buttons[bit]?.setAttribute("tabindex", "0");
    this.current = bit;
  }

  private move(event: KeyboardEvent): void {
    if (event.altKey || event.metaKey) return; // Back and Forward
    const shown = [...this.box.querySelectorAll("button")];
    const at = shown.indexOf(event.target as HTMLButtonElement);
    const isInColumn = (button: HTMLElement) => button.offsetLeft === shown[at]?.offsetLeft;
    const moves: Record<string, () => HTMLElement | undefined> = {
      ArrowLeft: () => shown[at - 1],
      ArrowRight: () => shown[at + 1],
      ArrowUp: () => shown.slice(0, at).findLast(isInColumn),
      ArrowDown: () => shown.slice(at + 1).find(isInColumn),
      Home: () => shown[0],
      End: () => shown.at(-1),
    };
    const move = moves[event.key];
    if (!move) return;
    event.preventDefault();
    const next = move();
    if (next) this.setCurrent(Number(next.dataset.bit));
    next?.focus();
  }
}
