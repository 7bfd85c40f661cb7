// Phones and most computers have a Chinese font. Only a browser without one fetches ours, which is large.
(() => {
  const context = document.createElement("canvas").getContext("2d");
  const drawn = (character) => {
    context.clearRect(0, 0, 32, 32);
    context.fillText(character, 0, 24);
    return context.canvas.toDataURL();
  };
  context.font = "24px sans-serif";
  if (drawn("温") !== drawn("度")) return; // without a font, both are the same empty box
  // Added only once it is loaded: Chromium leaves boxes in some of the text that it drew while waiting for it.
  new FontFace("Pourwatch Chinese", "url(/assets/chinese.ttf)").load().then(
    (face) => document.fonts.add(face),
    () => {}, // offline: the next page tries again
  );
})();
