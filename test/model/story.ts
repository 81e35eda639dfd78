// Steps and traces in words.

const SHOWN = ["number", "flying", "decided", "revision", "answered", "changes", "isFirst", "unstored"];

function describeMessage({ body, vehicle, isUp, isExcepted }) {
  const shown = ["epoch", ...SHOWN].filter((name) => body[name] !== undefined);
  const notes = shown.map((name) => (typeof body[name] === "number" ? `${name} ${body[name]}` : name));
  if (body.wayOut) notes.push("with a way out");
  if (isExcepted) notes.push("excepted");
  return `${body.type} ${isUp ? "from" : "for"} ${vehicle.id}${notes.length > 0 ? ` (${notes.join(", ")})` : ""}`;
}

export function describeStep(protocol, state, step) {
  const { event, place } = protocol.partsOf(step);
  return `${protocol.nameAt(state, place)} ${event.text}${event.message ? ` ${describeMessage(event.message)}` : ""}`;
}

/** The state after the steps whose descriptions begin with these lines. */
export function follow(protocol, start, lines) {
  return lines.reduce((state, line) => {
    const step = protocol.stepsFrom(state).findLast((one) => describeStep(protocol, state, one).startsWith(line));
    if (step === undefined) throw new Error(`This step is not possible: ${line}.`);
    return protocol.after(state, step);
  }, start);
}

/** A finding's trace, one step to a line. */
export function narrate(protocol, { trace, text }) {
  let state = protocol.initial;
  const lines = trace.map((step, i) => {
    const line = `${i + 1}. ${describeStep(protocol, state, step)}`;
    const before = protocol.messagesIn(state);
    state = protocol.after(state, step);
    const sent = protocol.messagesIn(state).filter((one) => !before.includes(one) && !one.isUp);
    return sent.length > 0 ? `${line}, and sends ${sent.map(describeMessage).join(", ")}` : line;
  });
  const opening = protocol.configuration.opening?.map((line) => `-  ${line}`) ?? [];
  return [...opening, ...lines, `Now ${text}.`].join("\n");
}
