// A click that follows an edit waits until the edit has reached the server.
// Otherwise Fit, or a download, could use the value that a box held before.
(function () {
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
      if (document.querySelector("._dash-loading-callback") || window.dash_clientside.preview.busy) busyAt = Date.now();
    }
  }

  document.addEventListener("click", async (event) => {
    const control = event.target.closest?.(".button, .step");
    if (!edited || !control || control.closest(".upload") || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    edited = false;
    document.activeElement.blur();
    await settled();
    // The edit may have redrawn the page, and the control with it.
    const twin = (other) => other.textContent === control.textContent && other.id === control.id;
    (control.isConnected ? control : [...document.querySelectorAll(".button, .step")].find(twin))?.click();
  }, true);
})();
