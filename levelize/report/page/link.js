// The page's address holds what is chosen, so that a link or a reload shows the same.

const linked = () => new URLSearchParams(location.hash.slice(1));

function address(section = linked().get("section")) {
  const parts = [
    ...Object.entries(view),
    ...[...choices].map(([name, value]) => [`card.${name}`, value]),
    ["section", section],
  ];
  return `#${new URLSearchParams(parts.filter(([, value]) => value !== null && value !== undefined))}`;
}

function remember() {
  history.replaceState(null, "", address());
  for (const link of document.querySelectorAll("#contents a")) link.href = address(link.dataset.section);
}

/** `offered` has each selector's options. A value that is not among them is left alone. */
function recall(offered) {
  for (const [key, text] of linked()) {
    const option = offered.get(key)?.find(([value]) => String(value) === text);
    if (option) [view[key]] = option;
    else if (key.startsWith("card.")) choices.set(key.slice("card.".length), text);
  }
}

/** A link may also be a section's bare name. */
const showLinkedSection = () =>
  document.getElementById(linked().get("section") ?? location.hash.slice(1))?.scrollIntoView();
