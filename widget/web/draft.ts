import { element } from "./dom.js";
import { percent, visible } from "./format.js";
import { pinsOf } from "./shared.js";
import type { Question, Status } from "./types.js";

/** A slider and a link to the wallet. It is made once per widget, so that a new block never moves it. */
export class DraftForm {
  #label = element("bdi", {});
  #shown = element("b", {});
  #slider = element("input", { type: "range", min: "1", max: "99", value: "50" });
  #link = element("a", { target: "_blank", rel: "noopener noreferrer" }, "Forecast");
  #route = "";
  readonly root = element(
    "div",
    { className: "draft", hidden: true },
    element("label", {}, element("span", {}, "You say: ", this.#label, " ", this.#shown), this.#slider),
    this.#link,
  );

  constructor(onOpen: (ppm: number) => void) {
    this.#slider.addEventListener("input", () => this.#draw());
    this.#link.addEventListener("click", () => onOpen(this.#ppm));
  }

  /** `wallet` must be an http(s) URL. */
  offer(wallet: URL, question: Question, status: Status): void {
    const params = new URLSearchParams(pinsOf(status, ["chain", "rules"]));
    this.#route = new URL(`#/question/${question.id}?${params}`, wallet).href;
    this.#label.textContent = visible(question.outcomes[0]?.label ?? "");
    this.root.hidden = false;
    this.#draw();
  }

  get #ppm(): number {
    return this.#slider.valueAsNumber * 10_000;
  }

  #draw(): void {
    this.#shown.textContent = percent(this.#ppm);
    this.#link.href = `${this.#route}&ppm=${this.#ppm}`;
  }
}
