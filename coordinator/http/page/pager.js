// A long list, a page at a time, so that it does not bury the cards below it.
import { element, setText, update, withAttributes } from "./dom.js";
import { count } from "./format.js";

const phone = matchMedia("(max-width: 720px)");

const button = (text, label) => withAttributes(element("button.minor", text), { "aria-label": label });

// Puts its controls at the end of the card that holds `list`. `nodesOf` makes an item's node or nodes.
export function pagedList(list, nodesOf, sizes) {
  const [place, back, forward] = [element("small"), button("‹", "Previous page"), button("›", "Next page")];
  const controls = element("nav.pager", place, back, forward);
  list.closest(".card").append(controls);
  let items = [];
  let page = 0;

  function turnTo(wanted) {
    const size = phone.matches ? sizes.phone : sizes.desktop;
    page = Math.max(0, Math.min(wanted, Math.ceil(items.length / size) - 1));
    const [first, end] = [page * size, Math.min(items.length, (page + 1) * size)];
    update(list, items.slice(first, end).flatMap(nodesOf));
    controls.hidden = items.length <= size;
    setText(place, controls.hidden ? "" : `${count(first + 1)}–${count(end)} of ${count(items.length)}`);
    back.disabled = first === 0;
    forward.disabled = end === items.length;
  }

  back.addEventListener("click", () => turnTo(page - 1));
  forward.addEventListener("click", () => turnTo(page + 1));
  phone.addEventListener("change", () => turnTo(0));
  return (newItems, fromStart = false) => {
    items = newItems;
    turnTo(fromStart ? 0 : page);
  };
}
