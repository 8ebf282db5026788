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

  // A control can be moved before the page has drawn its plots.
  async function plotsOf(page) {
    while (page?.isConnected) {
      const plots = [...page.querySelectorAll(".js-plotly-plot")].filter((plot) => plot.data);
      if (plots.length === page.children.length) return plots;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
    return [];
  }

  // One request at a time, however fast a slider is dragged. The next is on its way while this one is drawn.
  async function work() {
    dash.preview.busy = true;
    function next() {
      const request = waiting;
      waiting = null;
      return request && { page: document.querySelector(".previews"), reply: answer(request) };
    }
    for (let turn = next(); turn;) {
      const { page } = turn;
      const { figures, notices, props } = await turn.reply;
      turn = next();
      const plots = await plotsOf(page);
      if (figures && page?.isConnected && plots.length !== figures.length) {
        dash.set_props("refresh", { data: String(Math.random()) });
      } else if (page?.isConnected) {
        for (const [place, figure] of (figures || []).entries()) {
          if (!page.isConnected || !isNew(plots[place], figure)) continue;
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
