// What Streamlit leaves to the browser. This runs again on every page, so it sets itself up only once.
document.querySelector("[data-testid=stMain]").scrollTo(0, 0);

window.cpce ??= (() => {
  const DOWNLOAD = "[data-testid=stDownloadButton] button";
  // Not every change reaches the server: she may have typed into a menu and chosen nothing.
  const PATIENCE = 5000;
  const MINUTE = 60_000;
  const held = new Set();
  const app = document.querySelector("[data-testid=stApp]");
  let changedAt = -Infinity;
  let pressing = false;

  const keyOf = (button) => button.closest("[data-testid=stElementContainer]")?.className.match(/st-key-\S+/);
  const nameOf = (button) => keyOf(button)?.[0] ?? button.textContent;
  const isRunning = () => ["running", "rerunRequested"].includes(app.dataset.testScriptState);
  const isBehind = () => isRunning() || performance.now() - changedAt < PATIENCE;
  document.addEventListener("change", () => (changedAt = performance.now()), true);
  new MutationObserver(() => isRunning() && (changedAt = -Infinity)).observe(app, { attributes: true });

  // A button makes the file of the page that it was drawn on, so her press waits until the page has caught up.
  async function pressWhenDrawn(button) {
    const name = nameOf(button);
    if (held.has(name)) return;
    held.add(name);
    button.classList.add("cpce-held");
    while (isBehind()) await new Promise((resume) => setTimeout(resume, 100));
    held.delete(name);
    button.classList.remove("cpce-held");
    const redrawn = [...document.querySelectorAll(DOWNLOAD)].find((each) => nameOf(each) === name);
    pressWithoutDeadline(button.isConnected ? button : redrawn);
  }

  // Streamlit sets a timer during the press, and gives up on the file after three minutes.
  function pressWithoutDeadline(button) {
    const usual = window.setTimeout;
    window.setTimeout = (task, delay, ...rest) => usual(task, delay >= MINUTE ? 24 * 60 * MINUTE : delay, ...rest);
    pressing = true;
    button?.click();
    pressing = false;
    window.setTimeout = usual;
  }

  document.addEventListener(
    "click",
    (event) => {
      const button = event.target.closest?.(DOWNLOAD);
      if (!button || pressing) return;
      event.stopPropagation();
      // A button cannot be pressed again from within its own click.
      setTimeout(pressWhenDrawn, 0, button);
    },
    true,
  );

  // In a narrow window the charts need the sidebar's room. She can open it again.
  const narrow = matchMedia("(max-width: 1000px)");
  function fitSidebar(tries = 100) {
    const sidebar = document.querySelector("[data-testid=stSidebar]");
    if (!sidebar) return tries && setTimeout(fitSidebar, 100, tries - 1);
    if (sidebar.dataset.collapsed === String(narrow.matches)) return;
    const button = narrow.matches ? "[data-testid=stSidebarCollapseButton] button" : "[data-testid=stExpandSidebarButton]";
    document.querySelector(button)?.click();
    // Streamlit would remember this as her choice, for a wide window too.
    const kept = Object.keys(localStorage).filter((name) => name.startsWith("stSidebarCollapsed"));
    kept.forEach((name) => localStorage.removeItem(name));
  }
  narrow.addEventListener("change", () => fitSidebar());
  if (narrow.matches) fitSidebar();

  window.addEventListener("beforeunload", (event) => {
    if (document.querySelector(".cpce .unsaved")) event.preventDefault();
  });
  return true;
})();
