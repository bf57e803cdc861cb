// The browser side of the pages inside Jira and Confluence. The server renders every view; this
// module posts what a person does to /ui/... and shows the reply. Templates drive it by attribute:
//
//   data-post="path"    on a form or a button: where to post
//   data-with-form      on a plain button: posts its form too, unfinished as it may be
//   data-args="a=1&b=2" values to add to the post
//   data-target="id"    the element that takes the reply, in place of the whole view
//   data-live="path"    on a form: posted after each edit, into the element data-live-target
//   data-confirm="..."  a question to answer first
//   data-focus          takes the focus when it appears
//   data-poll="path"    posted when the tab is shown again and, with data-soon, a few times unasked
//   data-reveal="id"    shows or hides that element
//   data-copy="id"      copies that input's value

import { localizeTimes } from "../time.js";
import { askFirst } from "./confirm.js";
import { copyValue, make, reveal } from "./dom.js";
import { Feedback } from "./feedback.js";
import { argsOf, unfinishedPickers, valuesOf } from "./forms.js";
import { enablePickers } from "./picker.js";

/** @typedef {Record<string, string[]>} Values */
/** @typedef {{message: string, fields?: {path: string, message: string}[]}} Problem */
/** @typedef {{value: string, label: string, hint?: string}} Choice */

/**
 * @typedef {object} Reply
 * @property {string} [html] The view, or the part of it that was asked for.
 * @property {string} [message] What was done, in a sentence.
 * @property {string} [open] An address to open outside the frame.
 * @property {Choice[]} [choices] A picker's matches.
 * @property {string} [configuration] What the workflow editor is to store for a validator or condition.
 * @property {Problem} [error] Why nothing was done.
 */

/**
 * How a shell reaches the service and its host.
 * @typedef {object} Transport
 * @property {(path: string, body: Values) => Promise<Reply>} call Posts JSON to a path such as
 *   "/ui/panel". It resolves with the reply's body whatever the status, and rejects if there is none.
 * @property {(url: string) => unknown} open Opens an absolute address in a new tab.
 * @property {(height: number) => void} [resize] Told the content's height in pixels, for a host that does not measure it.
 * @property {Workflow} [workflow] Needed by the view "post-function".
 * @property {Gate} [gate] Needed by the views "validator" and "condition".
 */

/**
 * The host's workflow editor, on a validator or condition.
 * @typedef {object} Gate
 * @property {Values} saved What the rule has now, as the values of its form.
 * @property {(read: () => Promise<string | undefined>) => unknown} onSave Registers the function to ask when the
 *   editor saves. It gives the rule's configuration, or nothing if the save must be refused.
 */

/**
 * The host's workflow editor.
 * @typedef {object} Workflow
 * @property {() => Promise<string>} saved The definition id that the post function has now, or "".
 * @property {(chosen: () => string) => unknown} onSave Registers the function to ask when the editor
 *   saves. It returns the chosen definition id, or "" if there is none and the save must be refused.
 */

/** @typedef {"panel" | "my-approvals" | "admin" | "post-function" | "validator" | "condition"} View */

const LIVE_DELAY_MS = 350;
const POLL_DELAYS_MS = [400, 800, 1500, 3000, 5000, 10000, 20000];
const NO_REPLY = "Countersign did not answer. What you entered is still here: try again in a moment.";

/**
 * Shows a view in root and runs it. The Confluence byline is the view "panel".
 * @param {object} options
 * @param {HTMLElement} options.root
 * @param {View} options.view
 * @param {Transport} options.transport
 * @param {Record<string, string>} [options.params] Sent with every call: refId where the token
 *   may not name the item, and mode "view" for a post function that is only being shown.
 */
export async function start({ root, view, transport, params = {} }) {
  const page = new Page(root, transport, params);
  root.dataset.view = view;
  /** @type {Values} */
  const values = {};
  if (view === "post-function" && transport.workflow) {
    values.definitionId = [await transport.workflow.saved()];
    transport.workflow.onSave(() => page.chosenDefinition());
  } else if ((view === "validator" || view === "condition") && transport.gate) {
    Object.assign(values, transport.gate.saved);
    transport.gate.onSave(() => page.configuration(`${view}/save`));
  }
  await page.load(view, values);
}

class Page {
  /** Counts what the person has done, so that a slow background reply never replaces a newer view. */
  #turn = 0;
  #polls = 0;
  #busy = false;
  #edited = false;
  #liveTimer = 0;
  #shown = "";

  /**
   * @param {HTMLElement} root
   * @param {Transport} transport
   * @param {Record<string, string>} params
   */
  constructor(root, transport, params) {
    this.transport = transport;
    this.params = Object.fromEntries(Object.entries(params).map(([name, value]) => [name, [value]]));
    this.view = make("div", { class: "view" }, make("p", { class: "empty" }, "Loading…"));
    this.feedback = new Feedback(this.view);
    root.classList.add("inhost");
    root.replaceChildren(this.feedback.region, this.view);

    root.addEventListener("click", (event) => this.#onClick(event));
    root.addEventListener("submit", (event) => this.#onSubmit(event));
    root.addEventListener("input", (event) => this.#onInput(event));
    document.addEventListener("visibilitychange", () => void this.#poll(this.view.querySelector("[data-poll]")));
    enablePickers(root, (path, values) => this.#call(path, values), this.feedback);
    new ResizeObserver(() => transport.resize?.(Math.ceil(root.getBoundingClientRect().height))).observe(root);
  }

  /**
   * Shows the first view, leaving the focus with the host's page.
   * @param {string} path
   * @param {Values} values
   */
  async load(path, values) {
    const reply = await this.#call(path, values);
    if (!reply.error) {
      this.#show(this.view, reply.html ?? "");
      return;
    }
    const retry = make("button", { type: "button", class: "button" }, "Try again");
    retry.addEventListener("click", () => void this.load(path, values));
    this.view.replaceChildren(make("div", { class: "notice danger flash", role: "alert" }, make("p", {}, reply.error.message), retry));
  }

  /** The post function's choice. Without one, the person is told why the editor will not save. */
  chosenDefinition() {
    const select = this.view.querySelector("select");
    if (!select?.value) {
      this.feedback.problem({ message: "Choose the definition that this transition starts." }, select?.form ?? null);
    }
    return select?.value ?? "";
  }

  /**
   * Has the service turn the form into a workflow rule's configuration, or tells the person why it cannot.
   * @param {string} path
   */
  async configuration(path) {
    const form = this.view.querySelector("form");
    const reply = await this.#call(path, await valuesOf(form));
    this.feedback.clear();
    if (reply.error) {
      this.feedback.problem(reply.error, form);
    }
    return reply.configuration;
  }

  /**
   * @param {string} path
   * @param {Values} values
   * @returns {Promise<Reply>}
   */
  async #call(path, values) {
    try {
      const reply = await this.transport.call(`/ui/${path}`, { ...this.params, ...values });
      const understood = reply.error?.message ?? reply.html ?? reply.open ?? reply.choices ?? reply.configuration;
      return understood === undefined ? { error: { message: NO_REPLY } } : reply;
    } catch {
      return { error: { message: NO_REPLY } };
    }
  }

  /** @param {MouseEvent} event */
  #onClick(event) {
    const control = event.target instanceof Element ? event.target.closest("a[href], button") : null;
    if (event.detail > 1 && control?.closest(".ballot")) {
      // By the second half of a double click, another approval's button may be under the pointer.
      event.preventDefault();
    } else if (control instanceof HTMLAnchorElement) {
      event.preventDefault();
      this.transport.open(control.href);
    } else if (control instanceof HTMLButtonElement && control.type === "button") {
      this.#onButton(control);
    }
  }

  /** @param {HTMLButtonElement} button */
  #onButton(button) {
    const { copy, post, reveal: revealed, withForm } = button.dataset;
    if (copy) {
      void copyValue(copy).then((said) => this.feedback.announce(said));
    } else if (revealed) {
      this.#edited = true;
      reveal(button, revealed);
    } else if (post) {
      askFirst(button, () => void this.#act(button, withForm === undefined ? null : button.form));
    }
  }

  /** @param {SubmitEvent} event */
  #onSubmit(event) {
    event.preventDefault();
    const form = /** @type {HTMLFormElement} */ (event.target);
    const button = event.submitter instanceof HTMLButtonElement ? event.submitter : null;
    const fields = unfinishedPickers(form);
    if (fields.length > 0) {
      this.feedback.problem({ message: "Something was typed but not chosen.", fields }, form);
    } else {
      void this.#act(button ?? form, form);
    }
  }

  /** @param {Event} event */
  #onInput({ target }) {
    this.#edited = true;
    const form = target instanceof Element ? target.closest("form") : null;
    if (form?.dataset.live) {
      clearTimeout(this.#liveTimer);
      this.#liveTimer = window.setTimeout(() => void this.#updateLive(form), LIVE_DELAY_MS);
    }
  }

  /**
   * Carries out what a control asks for. One thing runs at a time, so a double click acts once.
   * @param {HTMLElement} control
   * @param {HTMLFormElement | null} form
   */
  async #act(control, form) {
    const source = control.dataset.post ? control : form;
    if (this.#busy || !source?.dataset.post) {
      return;
    }
    this.#turn++;
    this.#setBusy(true);
    const reply = await valuesOf(form).then(
      (values) => this.#call(source.dataset.post ?? "", { ...values, ...argsOf(control) }),
      (/** @type {Error} */ error) => /** @type {Reply} */ ({ error: { message: error.message } }),
    );
    this.#setBusy(false);
    this.feedback.clear();
    if (reply.error) {
      this.feedback.problem(reply.error, form ?? control.closest("[data-scope]"));
    } else if (reply.open) {
      this.transport.open(reply.open);
      this.feedback.opened(reply.open, control);
    } else {
      this.#polls = 0;
      this.#replace(document.getElementById(source.dataset.target ?? "") ?? this.view, reply);
    }
  }

  /** @param {boolean} busy */
  #setBusy(busy) {
    this.#busy = busy;
    this.view.setAttribute("aria-busy", String(busy));
  }

  /**
   * Shows a reply and puts the focus where the person will go on.
   * @param {HTMLElement} target
   * @param {Reply} reply
   */
  #replace(target, reply) {
    const focused = document.activeElement;
    this.#show(target, reply.html ?? "");
    const done = reply.message ? this.feedback.done(reply.message) : null;
    const next =
      target.querySelector("[data-focus]") ??
      done ??
      (focused?.isConnected && focused !== document.body ? focused : document.getElementById(focused?.id ?? "")) ??
      target.querySelector("h1, h2, h3") ??
      target;
    if (next instanceof HTMLElement) {
      if (next.tabIndex < 0) {
        next.tabIndex = -1;
      }
      next.focus();
    }
  }

  /**
   * @param {HTMLElement} target
   * @param {string} html Rendered by the service's own templates, which escape all that people wrote.
   */
  #show(target, html) {
    const folds = [...target.querySelectorAll("details[id][open][data-keep]")].map((fold) => fold.id);
    target.innerHTML = html;
    for (const id of folds) {
      document.getElementById(id)?.setAttribute("open", "");
    }
    localizeTimes(target);
    if (target === this.view) {
      this.#edited = false;
      this.#shown = html;
      this.#schedulePoll();
    }
  }

  /** @param {HTMLFormElement} form */
  async #updateLive(form) {
    const turn = ++this.#turn;
    const reply = await this.#call(form.dataset.live ?? "", await valuesOf(form));
    const target = document.getElementById(form.dataset.liveTarget ?? "");
    if (turn === this.#turn && form.isConnected && target && reply.html !== undefined) {
      this.#show(target, reply.html);
    }
  }

  #schedulePoll() {
    const marker = this.view.querySelector("[data-poll][data-soon]");
    const delay = POLL_DELAYS_MS[this.#polls];
    if (marker && delay !== undefined) {
      this.#polls++;
      setTimeout(() => void this.#poll(marker), delay);
    }
  }

  /** @param {Element | null} marker */
  async #poll(marker) {
    if (!(marker instanceof HTMLElement) || document.hidden) {
      return;
    }
    const undisturbed = () => marker.isConnected && !this.#busy && !this.#edited && !this.view.querySelector(".asking");
    if (!undisturbed()) {
      return;
    }
    const reply = await this.#call(marker.dataset.poll ?? "", argsOf(marker));
    if (!undisturbed() || reply.html === undefined) {
      return;
    }
    if (reply.html === this.#shown) {
      this.#schedulePoll();
    } else {
      const focusedID = document.activeElement?.id ?? "";
      this.#show(this.view, reply.html);
      document.getElementById(focusedID)?.focus({ preventScroll: true });
    }
  }
}
