// Work the visible control that has this label, and give the milliseconds until the frame that shows all its effects.
async (label) => {
  const QUIET_MS = 350, frame = () => new Promise(requestAnimationFrame);
  const words = (each) => each.textContent.replace(/[‹›]|\(\d+\)/g, "").trim();
  const named = (selector) => [...document.querySelectorAll(selector)].find((each) => each.checkVisibility({ visibilityProperty: true }) && words(each) === label);
  const box = named(".widget-label")?.parentElement, button = named("button:enabled, .widget-checkbox label");
  const menu = box?.querySelector("select"), handle = box?.querySelector(".noUi-handle");

  let shown, changes = 0;
  const observer = new MutationObserver(async () => {
    changes++;
    await frame();
    await frame();
    shown = performance.now();
  });
  observer.observe(document.body, { subtree: true, attributeFilter: ["data-draws"] });
  for (const text of document.querySelectorAll(".widget-html-content")) observer.observe(text, { childList: true });

  const start = performance.now();
  if (button) button.click();
  else if (menu) {
    menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
    menu.dispatchEvent(new Event("change", { bubbles: true }));
  } else handle.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));

  for (let seen; !changes || seen !== changes || document.querySelector(".ecg-busy"); ) {
    if (performance.now() - start > 60000) throw new Error(`${label} changed nothing`);
    seen = changes;
    await new Promise((resolve) => setTimeout(resolve, QUIET_MS));
  }
  observer.disconnect();
  if (document.querySelector(".ecg-error")) throw new Error(document.querySelector(".ecg-error").textContent);
  return shown - start;
}
