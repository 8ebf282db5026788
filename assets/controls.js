// The Model page's controls: keeps each slider with its box, and gathers the changes for the server.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const PATIENCE_MS = 3000;  // after this long, a request is taken for lost

  // Anything but a plain number stays text, for the server to read or to explain.
  const asNumber = (value) => (typeof value === "string" && value.trim() !== "" && !isNaN(value) ? Number(value) : value);

  dash.controls = {
    mirror(slider, number) {
      const fromSlider = dash.callback_context.triggered_id.role === dash.callback_context.inputs_list[0].id.role;
      const value = fromSlider ? slider : asNumber(number);
      if (typeof value !== "number" || slider === asNumber(number)) return [dash.no_update, dash.no_update];
      return fromSlider ? [dash.no_update, String(value)] : [value, dash.no_update];
    },

    // Every change since the controls were drawn, so that a later request never depends on an earlier one.
    gather(_numbers, _values, _locks, drawn, earlier) {
      const now = {};
      for (const field of dash.callback_context.inputs_list.flat()) now[field.id.key] = asNumber(field.value) ?? "";
      const edits = {};
      for (const [field, value] of Object.entries(now)) {
        const [key, end] = field.split("#");
        if (same(value, drawn.values[field]) && !(key in (earlier || {}))) continue;
        edits[key] = end === undefined ? value : [now[`${key}#0`], now[`${key}#1`]];
        if (drawn.starts[key]) edits[drawn.starts[key]] = null;
      }
      for (const control of document.querySelectorAll(".control.proposed")) {
        if (control.dataset.key in edits) control.classList.remove("proposed");
      }
      return same(edits, earlier || {}) ? dash.no_update : edits;
    },

    // One request at a time, however fast a slider is dragged.
    pace(edits, sent, answered) {
      const waiting = sent && sent.at !== answered?.at && Date.now() - sent.at < PATIENCE_MS;
      return waiting ? dash.no_update : { edits, at: Date.now() };
    },

    resume(answered, edits) {
      if (answered && !same(answered.edits, edits)) dash.set_props("model-sent", { data: { edits, at: Date.now() } });
    },
  };
})();
