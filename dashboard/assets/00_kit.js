// The one component of our own (kit/native.py), and what the other scripts share. Dash loads assets in order of name.
window.pourwatch = {
  Tag({ tag, attrs, children }) {
    const { options, ...rest } = attrs || {};
    const inside = options ? options.map((name) => React.createElement("option", { key: name }, name)) : children;
    return React.createElement(tag, rest, ["input", "textarea"].includes(tag) ? undefined : inside);
  },

  // A sentence or fact that the server put on the top bar, in the reader's language.
  word: (name) => document.getElementById("bar")?.dataset[name] ?? "",

  redraw: () => dash_clientside.set_props("redraw", { data: Date.now() }),

  go(address) {
    if (new URL(address, location).href === location.href) return this.redraw();
    history.pushState({}, "", address);
    dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
    scrollTo(0, 0);
  },

  toast(words) {
    const toast = document.getElementById("toast");
    toast.textContent = words;
    toast.hidden = false;
    clearTimeout(this.toastTimer);
    this.toastTimer = setTimeout(() => (toast.hidden = true), 4000);
  },
};
