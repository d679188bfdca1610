// Outputs that may not be safe. The browser keeps the warning, and the page to show it on, until someone dismisses it.
const KEY = "labhx unsafe outputs";
let unstored = [], offline = null;

export function warnings() {
  try {
    return JSON.parse(localStorage.getItem(KEY)) ?? unstored;
  } catch {
    return unstored; // the browser allows no storage
  }
}

function store(all) {
  try {
    localStorage.setItem(KEY, JSON.stringify(all));
  } catch {
    unstored = all;
  }
}

// Browsers allow this on the computer's own address only.
function keepPage(wanted) {
  if (wanted === offline) return;
  offline = wanted;
  const workers = navigator.serviceWorker;
  (wanted ? workers?.register("offline.js") : workers?.getRegistration().then((own) => own?.unregister()))?.catch(() => {});
}

export function hear(state) {
  const origin = `${state.title}: run ${state.run}`;
  if (state.unsafe.length && !warnings().some((one) => one.origin === origin)) {
    store([{ origin, lines: state.unsafe }, ...warnings()]);
  }
  keepPage(state.driving || warnings().length > 0);
}

export function dismiss() {
  store([]);
  keepPage(false);
}

// Where the page cannot be kept, the browser asks before it is lost.
addEventListener("beforeunload", (event) => {
  if (warnings().length && !navigator.serviceWorker) event.preventDefault();
});
