// Making and finding elements. Text always becomes a text node, so nothing that a user types is read as markup.

type Child = Node | string;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no element ${id}`);
  return found as Found;
}

/** Set a control's value only if it differs, which keeps the caret of whoever is typing. */
export function setValue(control: { value: string }, value: string): void {
  if (control.value !== value) control.value = value;
}

/** Return a sentence with its `quoted` parts as code. */
export function withCode(sentence: string): Child[] {
  return sentence.split(/`([^`]+)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));
}

/** Show a command, whose lines break between its words and not inside a flag. */
export function showCommand(id: string, command: string): void {
  byId(id).replaceChildren(...command.split(/( )/).map((word) => (word === " " ? word : element("span", {}, word))));
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Have a button copy some text, and say that it did. */
export function copies(button: HTMLElement, text: () => string): void {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text());
      button.textContent = "Copied";
    } catch {
      button.textContent = "Not allowed"; // a browser gives the clipboard only to https and to localhost
    }
    setTimeout(() => button.replaceChildren(label), 1500);
  });
}

export function download(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
