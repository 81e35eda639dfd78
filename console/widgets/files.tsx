import type { ComponentChildren, JSX } from "preact";
import { Icon } from "./icon.tsx";

export function download(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const fileStem = (name: string): string =>
  name
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu)
    ?.join("-")
    .slice(0, 60) ?? "mission";

/** Files can be dropped anywhere on the page. This says so, and is the way in for a keyboard or a finger. */
export function FilePicker({
  onFiles,
  children,
}: {
  onFiles(files: File[]): void;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <label class="drop">
      <Icon name="upload" />
      <span>{children}</span>
      <input
        class="unseen"
        type="file"
        multiple
        onChange={({ currentTarget }) => {
          onFiles([...(currentTarget.files ?? [])]);
          currentTarget.value = "";
        }}
      />
    </label>
  );
}
