// Joins the pieces of a file from the kernel, and hands it to the browser to save.
function render({ model }) {
  let pieces = [];
  model.on("msg:custom", ({ name, last }, buffers) => {
    pieces.push(...buffers);
    if (!last) return;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(pieces, { type: "application/octet-stream" }));
    link.download = name;
    link.click();
    pieces = [];
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}

export default { render };
