// The plan view's day slider. It only sets --day; placement.css shows each block as it stands on that day.
(() => {
  function show(slider) {
    const day = new Date(Date.parse(slider.dataset.first) + slider.value * 864e5);
    const weekday = day.toLocaleDateString(document.documentElement.lang || "en", { weekday: "short", timeZone: "UTC" });
    const today = slider.value === slider.dataset.today ? ` · ${slider.dataset.todayWord}` : "";
    const words = `${day.toISOString().slice(0, 10)} ${weekday}${today}`;
    const output = slider.parentElement.querySelector("output");
    if (output && output.textContent !== words) output.textContent = words;
    slider.setAttribute("aria-valuetext", words);
    slider.closest(".card").style.setProperty("--day", slider.value);
  }

  const showAll = () => document.querySelectorAll(".day-slider input").forEach(show);

  new MutationObserver(showAll).observe(document.body, { childList: true, subtree: true });
  document.addEventListener("input", ({ target }) => target.matches(".day-slider input") && show(target));
  document.addEventListener("click", ({ target }) => {
    if (!target.dataset?.dayStep) return;
    const slider = target.parentElement.querySelector("input");
    slider.stepUp(Number(target.dataset.dayStep));
    show(slider);
  });
})();
