// Marks the controls that a message concerns: those that an error on the Model page names, and one that a link asked for.
(function () {
  // Settings that have no control of their own, but are changed through another's.
  const CHANGED_THROUGH = {
    "parameters.m_factor": "biology.natural_mortality",
    "biology.natural_mortality": "mortality_form",
    "ages.first": "ages.range",
    "ages.last": "ages.range",
  };
  const keyIn = (query) => new URLSearchParams(query).get("mark");
  let asked = null;  // the key that a link asked for
  let panel = null;

  function controlOf(key) {
    const parameter = key.startsWith("parameters.") ? key.split(".")[1] : null;
    const controls = [...document.querySelectorAll(".controls .control")];
    const own = controls.find(({ dataset }) => dataset.key === key) ??
      controls.find(({ dataset }) => dataset.parameter === parameter);
    return own ?? (key in CHANGED_THROUGH ? controlOf(CHANGED_THROUGH[key]) : null);
  }

  function mark() {
    const faults = [...document.querySelectorAll("#model-notices .error .setting")].map((link) => keyIn(link.search));
    const wanted = [...faults, asked].filter(Boolean).map(controlOf);
    for (const control of document.querySelectorAll(".controls .control")) {
      control.classList.toggle("marked", wanted.includes(control));
    }
  }

  function reveal(key) {
    const control = controlOf((asked = key));
    mark();
    if (!control) return document.getElementById("settings-edit")?.click();
    control.closest("details")?.setAttribute("open", "");
    control.scrollIntoView({ block: "center" });
    control.querySelector("input:not([type=hidden], [type=checkbox])")?.focus({ preventScroll: true });
  }

  // On the Model page itself, following the link would draw it again and lose what is typed.
  document.addEventListener("click", (event) => {
    const link = event.target.closest?.(".workbench .setting");
    if (!link) return;
    event.preventDefault();
    event.stopPropagation();
    reveal(keyIn(link.search));
  }, true);

  document.addEventListener("input", (event) => {
    if (!asked || event.target.closest?.(".control") !== controlOf(asked)) return;
    asked = null;
    mark();
  }, true);

  new MutationObserver((records) => {
    if (!panel?.isConnected && (panel = document.querySelector(".workbench .controls"))) {
      asked = null;
      const key = keyIn(location.search);
      if (!key) return;
      const address = new URL(location);
      address.searchParams.delete("mark");  // so that drawing the page again does not ask again
      history.replaceState(history.state, "", address);
      setTimeout(() => reveal(key), 100);  // once its fields are drawn
    } else if (panel && records.some(({ target }) => target.closest?.("#model-notices"))) {
      mark();
    }
  }).observe(document, { subtree: true, childList: true });
})();
