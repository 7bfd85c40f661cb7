// Refreshes live regions and charts (kit/live.py), and says so when the server cannot be reached.
(() => {
  const PULSE_MS = 4000;
  const GIVE_UP_MS = 20000;
  const asked = new WeakMap();
  let pulse = { unanswered: 0, trouble: null };
  let missed = 0;

  // A redraw could move another card under the hand that is typing or dragging.
  const inUse = (element) =>
    element.querySelector("form[aria-busy], .chart:active") ||
    (element.contains(document.activeElement) && document.activeElement.matches("input, textarea, select"));

  function refresh() {
    if (document.hidden || missed) return;
    for (const element of document.querySelectorAll("[data-live]")) {
      if (!asked.has(element)) asked.set(element, Date.now());
      const waited = Date.now() - asked.get(element);
      const loading = element.querySelector(':scope > [data-dash-is-loading="true"]') && waited < GIVE_UP_MS;
      if (waited < element.dataset.every * 1000 || loading || inUse(element)) continue;
      asked.set(element, Date.now());
      dash_clientside.set_props({ type: `${element.dataset.live}-pulse`, key: element.dataset.key }, { data: Date.now() });
    }
  }

  function setText(element, words) {
    if (element && element.textContent !== words) element.textContent = words;
  }

  function show() {
    const offline = missed > 1;
    const trouble = document.getElementById("trouble");
    const words = offline ? pourwatch.word("offline") : (pulse.trouble ?? "");
    setText(trouble, words && `✖ ${words}`);
    trouble.hidden = !words;
    document.body.classList.toggle("offline", offline);
    setText(document.getElementById("unanswered"), pulse.unanswered ? String(pulse.unanswered) : "");
    const title = [document.querySelector("main h1")?.textContent || pourwatch.word("title"), "Pourwatch"].join(" · ");
    document.title = pulse.unanswered ? `(${pulse.unanswered}) ${title}` : title;
    document.documentElement.lang = pourwatch.word("language") === "zh" ? "zh-CN" : "en";
    for (const tab of document.querySelectorAll("nav:not([data-scrolled]) > .current")) {
      tab.parentElement.dataset.scrolled = "";
      tab.parentElement.scrollLeft = tab.offsetLeft - (tab.parentElement.clientWidth - tab.clientWidth) / 2;
    }
  }

  async function ask() {
    try {
      const response = await fetch("/pulse", { signal: AbortSignal.timeout(PULSE_MS * 2) });
      if (response.status === 401) return location.reload();
      if (!response.ok) throw new Error(response.statusText);
      pulse = await response.json();
      missed = 0;
    } catch {
      missed += 1;
    }
    setTimeout(ask, missed ? PULSE_MS / 4 : PULSE_MS);
  }

  // Dragging on a chart zooms it; on a touch screen that would trap the scroll, so there it takes a tap first.
  document.addEventListener("click", ({ target }) => {
    const tapped = target.closest(".chart");
    for (const chart of document.querySelectorAll(".chart")) chart.toggleAttribute("data-touched", chart === tapped);
  });
  setInterval(() => (refresh(), show()), 250);
  ask();
})();
