import { expect, test } from "bun:test";
import { chosenFolder } from "../../runtime/desktop/setup-arguments.ts";

const folderOf = (rest) => chosenFolder(rest.replaceAll('"', "").split(/ +/), `"C:\\a b\\setup.exe" ${rest}`);

test.each([
  ["/s /SUPPRESSMSGBOXES /norestart", undefined],
  ["/S /D=D:\\My  Apps\\Nötes & 100%", "D:\\My  Apps\\Nötes & 100%"],
  ['/d="D:\\My Apps\\"', "D:\\My Apps"],
  ['"/D=D:/My Apps/x/../Notes." ', "D:\\My Apps\\Notes"],
  ["/D=\\\\server\\share\\Notes", "\\\\server\\share\\Notes"],
])("the arguments %s choose the folder %s", (rest, folder) => {
  expect(folderOf(rest)).toBe(folder);
});

test.each([
  ["/S /DIR=D:\\Notes", "takes no `/DIR="],
  ["/D=D:\\Notes /S", "must come last"],
  ["/D=", "names no folder"],
  ["/D=Notes", "names no folder"],
  ["/D=D:\\what?", "names no folder"],
])("the arguments %s are refused", (rest, reason) => {
  expect(() => folderOf(rest)).toThrow(reason);
});
