// Redraws the Model page's plots as its controls move. It bypasses Dash, which would take three times as long.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const shown = new WeakMap();  // what each plot, and the notices, were last drawn from
  const painted = () => new Promise((resolve) => setTimeout(resolve));
  let waiting = null;

  function isNew(element, content) {
    const text = JSON.stringify(content);
    return element && shown.get(element) !== text && shown.set(element, text);
  }

  async function answer(request) {
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await fetch(request.drawn.url, { method: "POST", headers, body: JSON.stringify(request) });
      if (response.ok) return await response.json();
    } catch {
      // reported below
    }
    const message = "That change did not reach the server, and is not saved. Check that Lengthwise is running.";
    const notice = { id: "unsaved", action: "show", message, color: "red", autoClose: false, withBorder: true };
    return { props: [["toasts", { sendNotifications: [notice] }]] };
  }

  // One request at a time, however fast a slider is dragged. The next is on its way while this one is drawn.
  async function work() {
    dash.preview.busy = true;
    const next = () => waiting && { page: document.querySelector(".previews"), reply: answer([waiting, waiting = null][0]) };
    for (let turn = next(); turn;) {
      const { page } = turn;
      const { figures, notices, props } = await turn.reply;
      turn = next();
      const plots = page?.isConnected ? page.querySelectorAll(".js-plotly-plot") : [];
      if (figures && plots.length && plots.length !== figures.length) {
        dash.set_props("refresh", { data: String(Math.random()) });
      } else if (page?.isConnected) {
        for (const [place, figure] of (plots.length && figures || []).entries()) {
          if (!isNew(plots[place], figure)) continue;
          await window.Plotly.react(plots[place], figure.data, figure.layout);
          await painted();
        }
        if (notices && isNew(document.getElementById("model-notices"), notices)) {
          dash.set_props("model-notices", { children: notices });
        }
        for (const [id, changes] of props || []) dash.set_props(id, changes);
      }
      turn ||= next();
    }
    dash.preview.busy = false;
  }

  dash.preview = {
    busy: false,
    ask(request) {
      waiting = request;
      if (!dash.preview.busy) work();
    },
  };
})();
