const REFRESH_MILLISECONDS = 2000;

// Makes `old` equal to `fresh` while keeping its nodes, and so zoom, scrolling and what is open.
function update(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.dataset?.key !== fresh.dataset?.key) {
    old.querySelectorAll?.(".js-plotly-plot").forEach((chart) => Plotly.purge(chart));
    old.replaceWith(fresh);
  } else if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (old.matches(".chart") && fresh.matches(".chart")) {
    old.querySelector("script").textContent = fresh.querySelector("script").textContent;
  } else if (old.className !== fresh.className || old.href !== fresh.href) {
    old.replaceWith(fresh);
  } else {
    const olds = [...old.childNodes], freshes = [...fresh.childNodes];
    freshes.forEach((child, index) => (olds[index] ? update(olds[index], child) : old.append(child)));
    olds.slice(freshes.length).forEach((child) => child.remove());
  }
}

async function refresh() {
  try {
    if (document.hidden) return;
    const answer = await fetch(location.href);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    for (const part of ["header", "main"]) update(document.querySelector(part), page.querySelector(part));
    drawCharts();
  } catch {
    const notice = document.querySelector(".warning") ?? add(document.querySelector("header"), "p", { class: "warning" });
    notice.textContent = "The dashboard does not answer, so this page is out of date.";
  } finally {
    setTimeout(refresh, REFRESH_MILLISECONDS);
  }
}
setTimeout(refresh, REFRESH_MILLISECONDS);
