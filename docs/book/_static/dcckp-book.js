// For small screens: a figure opens by itself on a tap, and whatever scrolls sideways says so.
addEventListener("load", async () => {
  for (const image of document.querySelectorAll(".cell_output img")) {
    const link = Object.assign(document.createElement("a"), { href: image.src });
    image.replaceWith(link);
    link.append(image);
  }

  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      target.classList.toggle("is-too-wide", target.scrollWidth > target.clientWidth + 1);
    }
  });
  const boxes = "div.math mjx-container, .output.text_html, .pst-scrollable-table-container";
  document.querySelectorAll(boxes).forEach((box) => observer.observe(box));
});

// There the contents cover the page, and the theme leaves them open after a jump within it.
addEventListener("click", ({ target }) => target.closest("dialog a")?.closest("dialog").close());
