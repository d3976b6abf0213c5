// Small conveniences. Every page works without them.

// <button data-copy="field-id" data-done="Copied" hidden> copies that field's value.
for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    const field = document.getElementById(button.dataset.copy);
    field.select();
    if (!navigator.clipboard) return;
    await navigator.clipboard.writeText(field.value);
    button.textContent = button.dataset.done;
  });
}

// <select data-suggest-zone> starts on the device's own time zone, if that is on its list.
for (const select of document.querySelectorAll("[data-suggest-zone]")) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  // Browsers that hide where they are say UTC.
  const isOffered = zone !== "UTC" && [...select.options].some((option) => option.value === zone);
  if (isOffered && !select.value) select.value = zone;
}

// On a phone the header's tabs slide sideways: start with the current one in view.
for (const tab of document.querySelectorAll(".masthead .tabs [aria-current]")) {
  const row = tab.parentElement;
  row.scrollLeft = tab.offsetLeft - (row.clientWidth - tab.offsetWidth) / 2;
}

// Whatever scrolls sideways takes the focus, so that the arrow keys can move it.
const overflows = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const box = target.closest(".scroll");
    if (box.scrollWidth <= box.clientWidth) continue;
    const name = (box.closest(".card, details") ?? box).querySelector("caption, figcaption, summary, h2");
    box.tabIndex = 0;
    box.role = "group";
    box.ariaLabel ??= (name ?? document.querySelector("h1")).textContent.trim();
  }
});
function watchOverflows() {
  document.querySelectorAll(".scroll, .scroll > *").forEach((one) => overflows.observe(one));
}
watchOverflows();
document.addEventListener("htmx:afterSettle", watchOverflows);

// A form that was sent back starts at its first wrong field, whose error is then read out.
const wrongField = document.querySelector("[aria-invalid=true]");
if (wrongField) {
  wrongField.closest("details")?.setAttribute("open", "");
  wrongField.focus();
}

// A job's progress is replaced every second. Screen readers hear of it only when the message
// changes or another quarter is done.
document.addEventListener("htmx:afterSettle", () => {
  const job = document.querySelector(".progress");
  if (!job) return;
  const share = Math.floor(job.querySelector("progress").position * 4) / 4;
  const done = share.toLocaleString(document.documentElement.lang, { style: "percent" });
  const news = `${job.querySelector("[data-announce]").textContent} ${done}`;
  const announcer = document.getElementById("announcer");
  if (announcer.textContent !== news) announcer.textContent = news;
});

// A page reloads when its work is done. That would cancel a link that is still opening, so it
// waits; and only waits, because after a download the page stays.
const LEAVING_MS = 15000;
let leftAt = -Infinity;
addEventListener("beforeunload", () => (leftAt = performance.now()));
addEventListener("htmx:beforeOnLoad", (event) => {
  const reloads = event.detail.xhr.getResponseHeader("HX-Refresh");
  if (reloads && performance.now() - leftAt < LEAVING_MS) {
    event.preventDefault();
    setTimeout(() => location.reload(), LEAVING_MS);
  }
});
