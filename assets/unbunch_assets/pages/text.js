// Whatever comes from the server goes on a page through here, and so only as text.

export const byId = (id) => document.getElementById(id);

/** A screen reader would repeat a text that is set again. */
export function setText(id, text = "") {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children.filter(Boolean));
  return made;
}

/** The agency's time of day. It needs neither the phone's clock nor its list of time zones. */
export function clock(timeS, utcOffsetS) {
  return new Date((timeS + utcOffsetS) * 1000).toISOString().slice(11, 19);
}
