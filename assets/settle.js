// Keeps what the user does in order, however slowly the server answers.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const ACTIONS = ".button, .step, .example";
  const QUIET_MS = 200;
  const LONGEST_MS = 15000;
  let edited = false;

  document.addEventListener("input", () => { edited = true; }, true);
  ["pointerdown", "keydown"].forEach((type) => document.addEventListener(type, (event) => {
    if (event.target.closest?.(".mantine-Slider-root")) edited = true;
  }, true));

  async function settled() {
    const began = Date.now();
    let busyAt = began;
    while (Date.now() - busyAt < QUIET_MS && Date.now() - began < LONGEST_MS) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      if (document.querySelector("._dash-loading-callback") || dash.preview.busy) busyAt = Date.now();
    }
  }

  // A click that follows an edit waits until the edit has reached the server.
  // Otherwise Fit, or a download, could use the value that a box held before.
  document.addEventListener("click", async (event) => {
    const control = event.target.closest?.(ACTIONS);
    if (!edited || !control || control.closest(".upload") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    edited = false;
    document.activeElement.blur();
    await settled();
    // The edit may have redrawn the page, and the control with it.
    const twin = (other) => other.textContent === control.textContent && other.id === control.id;
    (control.isConnected ? control : [...document.querySelectorAll(ACTIONS)].find(twin))?.click();
  }, true);

  // The Data page takes nothing until the next stock is drawn, or a name or a file would go to the one being left.
  dash.settle = {
    leaveStock(_examples, _chosen, _new, _deleted, shown) {
      // Dash also calls this as it draws, with no clicks and with the stock that is shown.
      if (!dash.callback_context.triggered.some(({ value }) => value && value !== shown)) return;
      const fields = document.querySelector(".stock-data");
      fields.disabled = true;
      settled().then(() => (fields.disabled = false));
    },
  };
})();
