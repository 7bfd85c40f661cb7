// Posts forms to their actions (kit/forms.py). What is typed is kept on the device until the server has it.
(() => {
  const DRAFT_DAYS = 14;
  const previews = new WeakMap();
  const keys = new WeakMap();

  const slot = (form) => `pourwatch:${pourwatch.word("user")}:${form.dataset.key}`;
  const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
  const isTick = (control) => ["checkbox", "radio"].includes(control.type);
  const typed = (form) =>
    [...form.elements].filter((control) => control.name && !["hidden", "password", "file"].includes(control.type));
  // Several controls may share a name, as the points of one item do.
  const places = (form) => {
    const seen = {};
    return typed(form).map((control) => [`${control.name}#${(seen[control.name] = (seen[control.name] ?? 0) + 1)}`, control]);
  };

  // Storage may be full or forbidden; the form must work all the same.
  function quietly(use) {
    try {
      return use();
    } catch {
      return null;
    }
  }

  function saveDraft(form) {
    if (!("draft" in form.dataset)) return;
    const values = Object.fromEntries(places(form).map(([place, c]) => [place, isTick(c) ? c.checked : c.value]));
    quietly(() => localStorage.setItem(slot(form), JSON.stringify({ values, key: keys.get(form), at: Date.now() })));
  }

  function say(form, words, tone, field) {
    form.querySelector(".said")?.remove();
    for (const marked of form.querySelectorAll("[aria-invalid]")) marked.removeAttribute("aria-invalid");
    if (!words) return null;
    const said = Object.assign(document.createElement("p"), { className: `said ${tone}`, textContent: words });
    said.setAttribute("role", tone === "bad" ? "alert" : "status");
    form.querySelector(".send").append(said);
    if (field) form.elements[field]?.setAttribute?.("aria-invalid", "true");
    return said;
  }

  function restore(form) {
    const draft = quietly(() => JSON.parse(localStorage.getItem(slot(form))));
    if (!("draft" in form.dataset) || !draft || Date.now() - draft.at > DRAFT_DAYS * 864e5) return;
    let changed = false;
    for (const [place, control] of places(form)) {
      const property = isTick(control) ? "checked" : "value";
      if (!(place in draft.values) || control[property] === draft.values[place]) continue;
      control[property] = draft.values[place];
      changed = true;
    }
    if (draft.key) keys.set(form, draft.key);
    if (!changed) return;
    for (let fold = form.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    const discard = Object.assign(document.createElement("button"), { type: "button", className: "button quiet" });
    discard.textContent = pourwatch.word("discard");
    discard.onclick = () => (forget(form), form.reset(), preview(form));
    say(form, `${pourwatch.word("restored")} `, "info").append(discard);
  }

  function forget(form) {
    quietly(() => localStorage.removeItem(slot(form)));
    keys.delete(form);
    say(form, "");
  }

  async function post(action, body) {
    try {
      const response = await fetch(`/actions/${action}`, { method: "POST", body });
      if (response.status === 401) return { error: pourwatch.word("signedOut"), unsent: true };
      return { ...(await response.json()), unsent: response.status === 503 };
    } catch {
      return { error: pourwatch.word("unsent"), unsent: true };
    }
  }

  const draw = (form, content) =>
    form.isConnected && dash_clientside.set_props(`shown-${form.dataset.key}`, { children: content });

  function preview(form) {
    if (!form.dataset.preview) return;
    clearTimeout(previews.get(form));
    const timer = setTimeout(async () => {
      const body = new FormData(form);
      for (const control of form.querySelectorAll('[type="file"]')) body.delete(control.name);
      const answer = await post(form.dataset.preview, body);
      if (previews.get(form) !== timer || !form.isConnected) return;
      // An old verdict must not stand beside new values.
      draw(form, answer.show ?? []);
      if (answer.error || form.querySelector(".said.bad")) say(form, answer.error, "bad", answer.field);
    }, 250);
    previews.set(form, timer);
  }

  async function submit(form) {
    if (form.hasAttribute("aria-busy") || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
    // The key lasts until the server answers, so sending again after a lost answer makes no second record.
    if (!keys.has(form)) keys.set(form, newKey());
    saveDraft(form);
    const body = new FormData(form);
    body.set("_once", keys.get(form));
    form.setAttribute("aria-busy", "true");
    const answer = await post(form.dataset.action, body);
    if (answer.error || answer.show) {
      if (!answer.unsent) keys.delete(form);
      saveDraft(form);
      say(form, answer.error, "bad", answer.field)?.scrollIntoView({ block: "nearest" });
      if (!answer.unsent) draw(form, answer.show ?? []);
      setTimeout(() => form.removeAttribute("aria-busy"), answer.error ? 0 : 500);
    } else {
      forget(form);
      // It stays busy until the page has been drawn again, which is when a second tap would land.
      setTimeout(() => form.removeAttribute("aria-busy"), 3000);
      if (answer.go) pourwatch.go(answer.go);
      else pourwatch.redraw();
    }
    if (answer.message) pourwatch.toast(answer.message);
  }

  function prepare() {
    if (!pourwatch.word("user")) return;
    for (const form of document.querySelectorAll("form[data-action]:not([data-ready])")) {
      if (!form.querySelector(".send")) continue;
      form.dataset.ready = "";
      const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
      for (const select of form.querySelectorAll("[data-own-zone]")) {
        select.value = ownZone;
        if (!select.value) select.value = "UTC";
      }
      restore(form);
      preview(form);
    }
  }

  new MutationObserver(prepare).observe(document.body, { childList: true, subtree: true });
  document.addEventListener("submit", (event) => {
    if (!event.target.dataset.action) return;
    event.preventDefault();
    submit(event.target);
  });
  document.addEventListener("input", ({ target: { form } }) => {
    if (!form?.dataset.action) return;
    saveDraft(form);
    preview(form);
  });
  document.addEventListener("click", ({ target }) => {
    if (!("flip" in target.dataset)) return;
    const input = target.parentElement.querySelector("input");
    input.value = input.value.startsWith("-") ? input.value.slice(1) : `-${input.value}`;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    input.focus();
  });
})();
