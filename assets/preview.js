// Redraws the Model page's plots as its controls move. It bypasses Dash, which would take three times as long.
(function () {
  const dash = (window.dash_clientside = window.dash_clientside || {});
  const LEAST_FILLED = 0.6;  // of an axis
  const shown = new WeakMap();  // what each plot, and the notices, were last drawn from
  const painted = () => new Promise((resolve) => setTimeout(resolve));
  const owed = new Map();  // figures that are yet to be drawn, by plot
  let waiting = null;  // the latest request, until it is sent
  let sent = null;

  function isNew(element, content) {
    const text = JSON.stringify(content);
    return element && shown.get(element) !== text && shown.set(element, text);
  }

  async function* lines(response) {
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let text = "", read; !(read = await reader.read()).done;) {
      const complete = (text + read.value).split("\n");
      text = complete.pop();
      yield* complete;
    }
  }

  // The first figure comes ahead of the whole answer.
  async function* answer(response) {
    try {
      let last = null;
      for await (const line of response?.ok ? lines(response) : []) yield (last = JSON.parse(line));
      if (last?.notices) return;
    } catch {
      // reported below
    }
    const message = "The server did not answer, so that change may not be saved. Check that Lengthwise is running.";
    const notice = {
      id: "unsaved", className: "fault", action: "show", message, color: "red", autoClose: false, withBorder: true,
    };
    yield { props: [["toasts", { sendNotifications: [notice] }]] };
  }

  // Whether only the heights have changed, and the axis that is on screen still suits them.
  function onlyMoved(plot, before, figure) {
    const allButHeights = (one) => JSON.stringify(one, (key, value) => (key === "y" && value.map ? value.length : value));
    if (!before || allButHeights(JSON.parse(before)) !== allButHeights(figure)) return false;
    const heights = figure.data.flatMap((trace) => trace.y), highest = Math.max(...heights);
    const [bottom, top] = plot.layout.yaxis.range ?? [];
    return Math.min(...heights) >= bottom && highest <= top && highest > LEAST_FILLED * top;
  }

  // Moving the lines is quicker than drawing a plot afresh, and keeps its axes still.
  async function draw(plot, figure) {
    const before = shown.get(plot);
    if (!plot?.isConnected || !isNew(plot, figure)) return;
    if (onlyMoved(plot, before, figure)) {
      const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };
      const moved = window.Plotly.animate(plot, { data: figure.data.map(({ y }) => ({ y })) }, atOnce);
      moved.then(() => plot.emit("plotly_afterplot"), () => {});  // it is refused if a later move overtakes it
      return;
    }
    await window.Plotly.react(plot, figure.data, figure.layout);
    await painted();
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

  // One request at a time, however fast a slider is dragged. The next leaves as soon as this one is answered.
  function send() {
    if (sent || !waiting) return;
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(waiting) };
    const turn = (sent = { page: document.querySelector(".previews"), arrived: false });
    turn.response = fetch(waiting.drawn.url, options).catch(() => null).finally(() => (turn.arrived = true));
    waiting = null;
  }

  // The plot that has waited longest goes first, and a newer answer takes over from this one.
  async function drawOwed() {
    for (const [plot, figure] of owed) {
      if (sent?.arrived) return;
      owed.delete(plot);
      await draw(plot, figure);
    }
  }

  async function work() {
    dash.preview.busy = true;
    while (sent) {
      const turn = sent, { page } = turn;
      const plots = await plotsOf(page);
      let whole = {};
      for await (whole of answer(await turn.response)) {
        if (sent === turn) sent = null;  // any answer means that the saving is over
        send();
        if (!whole.first) continue;
        owed.delete(plots[0]);
        await draw(plots[0], whole.first);
      }
      const { figures, notices, props } = whole;
      if (figures && page?.isConnected && plots.length !== figures.length) {
        dash.set_props("refresh", { data: String(Math.random()) });
      } else if (page?.isConnected) {
        figures?.forEach((figure, place) => owed.set(plots[place], figure));
        await drawOwed();
        if (notices && isNew(document.getElementById("model-notices"), notices)) {
          dash.set_props("model-notices", { children: notices });
        }
        for (const [id, changes] of props || []) dash.set_props(id, changes);
      }
    }
    dash.preview.busy = false;
  }

  dash.preview = {
    busy: false,
    ask(request) {
      waiting = request;
      send();
      if (!dash.preview.busy) work();
    },
  };
})();
