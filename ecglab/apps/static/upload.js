// Sends chosen or dropped files in pieces, each after the last was stored, so that no server's message limit is met.
const PIECE = 4 * 1024 * 1024;

function render({ model, el }) {
  const button = el.appendChild(document.createElement("button"));
  const input = el.appendChild(document.createElement("input"));
  Object.assign(input, { type: "file", multiple: true, hidden: true });
  button.className = "jupyter-button widget-button mod-primary";
  button.textContent = model.get("label");
  button.title = model.get("hint");
  let answered;
  model.on("msg:custom", ({ accepted }) => answered?.(accepted));
  const ask = (message, buffers) =>
    new Promise((resolve) => {
      answered = resolve;
      model.send(message, undefined, buffers);
    });

  async function upload(files) {
    if (!files.length || button.disabled) return;
    button.disabled = true;
    const total = files.reduce((sum, file) => sum + file.size, 0);
    let sent = 0;
    try {
      if (!(await ask({ kind: "begin", names: files.map((file) => file.name), size: total }))) return;
      for (const [index, file] of files.entries()) {
        for (let at = 0; at < file.size; at += PIECE) {
          const piece = await file.slice(at, at + PIECE).arrayBuffer();
          if (!(await ask({ kind: "piece", index }, [piece]))) return;
          button.textContent = `Uploading, ${Math.round((100 * (sent += piece.byteLength)) / total)}%`;
        }
      }
      model.send({ kind: "end" });
    } catch {
      model.send({ kind: "failed" });
    } finally {
      button.disabled = false;
      button.textContent = model.get("label");
      input.value = "";
    }
  }

  button.onclick = () => input.click();
  input.onchange = () => upload([...input.files]);
  const page = () => el.closest(".ecg-page");
  const listening = new AbortController();
  for (const kind of ["dragover", "drop"]) {
    const handle = (event) => {
      if (!page()?.contains(event.target) || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (kind === "drop") upload([...event.dataTransfer.files]);
    };
    document.addEventListener(kind, handle, { signal: listening.signal });
  }
  return () => listening.abort();
}

export default { render };
