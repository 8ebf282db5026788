// The Model page's controls: keeps each slider with its box, and gathers the changes for assets/preview.js.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  // Anything but a plain number stays text, for the server to read or to explain.
  const asNumber = (value) => (typeof value === "string" && value.trim() !== "" && !isNaN(value) ? Number(value) : value);

  const BOX_LAG_MS = 250;
  let drawn = null;  // what the controls held when they were drawn
  let edits = {};  // every change since then, so that a later request never depends on an earlier one
  let held = null;  // the key of the slider in the user's hand
  const lagging = new Map();  // timers, by the keys of the boxes that Dash has not yet been told about

  function catchUp() {
    const latest = JSON.parse(document.getElementById("model-drawn")?.dataset.drawn ?? "null");
    if (latest?.stamp !== drawn?.stamp) edits = {};
    return (drawn = latest);
  }

  function ask() {
    dash.preview.ask({ drawn, edits, year: document.querySelector(".previews").dataset.year ?? null });
  }

  function change(next) {
    if (same(next, edits)) return;
    edits = next;
    for (const control of document.querySelectorAll(".control.proposed")) {
      if (control.dataset.key in edits) control.classList.remove("proposed");
    }
    ask();
  }

  function edited(key, value) {
    return drawn.starts[key] ? { [key]: value, [drawn.starts[key]]: null } : { [key]: value };
  }

  // As if typed, or React would put the old number back at its next drawing.
  function showInBox(control, value) {
    const box = control.querySelector(".mantine-TextInput-input");
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(box, value);
    box.dispatchEvent(new CustomEvent("input", { bubbles: true, detail: "slid" }));
  }

  function slid(control, key, value) {
    clearTimeout(lagging.get(key));
    lagging.set(key, setTimeout(() => {
      if (control.isConnected) dash.set_props({ role: "number", key }, { value });
      lagging.delete(key);
    }, BOX_LAG_MS));
    change({ ...edits, ...edited(key, Number(value)) });
    showInBox(control, value);
  }

  // A slider's value is taken straight from the page, since Dash takes three rounds to pass it on.
  ["pointerdown", "keydown"].forEach((type) => document.addEventListener(type, (event) => {
    held = event.target.closest?.(".controls .mantine-Slider-root")?.closest(".control").dataset.key ?? null;
  }, true));
  document.addEventListener("input", (event) => {
    if (event.detail === "slid") return;
    const key = event.target.closest?.(".control")?.dataset.key;
    clearTimeout(lagging.get(key));  // what is typed wins over the slider
    lagging.delete(key);
    held = null;
  }, true);
  new MutationObserver((records) => {
    for (const { target } of records) {
      const control = target.closest(".controls .control");
      if (held && control?.dataset.key === held && catchUp()) slid(control, held, target.getAttribute("aria-valuenow"));
    }
  }).observe(document, { subtree: true, attributeFilter: ["aria-valuenow"] });

  dash.controls = {
    mirror(slider, number) {
      const fromSlider = dash.callback_context.triggered_id.role === dash.callback_context.inputs_list[0].id.role;
      const value = fromSlider ? slider : asNumber(number);
      if (typeof value !== "number" || slider === asNumber(number)) return [dash.no_update, dash.no_update];
      return fromSlider ? [dash.no_update, String(value)] : [value, dash.no_update];
    },

    follow(number, slider) {
      return typeof asNumber(number) === "number" && asNumber(number) !== slider ? asNumber(number) : dash.no_update;
    },

    gather() {
      if (!catchUp()) return;
      const now = {};
      for (const field of dash.callback_context.inputs_list.flat()) now[field.id.key] = asNumber(field.value) ?? "";
      for (const key of lagging.keys()) now[key] = edits[key] ?? now[key];
      const next = { ...edits };
      for (const [field, value] of Object.entries(now)) {
        const [key, end] = field.split("#");
        if (same(value, asNumber(drawn.values[field])) && !(key in edits)) continue;
        Object.assign(next, edited(key, end === undefined ? value : [now[`${key}#0`], now[`${key}#1`]]));
      }
      change(next);
    },

    showYear(chosen) {
      if (!chosen || !catchUp()) return;
      document.querySelector(".previews").dataset.year = chosen;
      ask();
    },

    launch(clicks) {
      return clicks && catchUp() ? { edits, labels: drawn.labels, clicks } : dash.no_update;
    },
  };
})();
