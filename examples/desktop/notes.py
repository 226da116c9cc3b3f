"""A window for notes, which are saved as they are typed."""

import tkinter
from pathlib import Path

FILE = Path(__file__).with_name("notes.txt")

window = tkinter.Tk()
window.title("Notes")
text = tkinter.Text(window, width=48, height=12, padx=12, pady=12, wrap="word")
text.insert("1.0", FILE.read_text("utf-8") if FILE.exists() else "Write something here.")
text.bind("<KeyRelease>", lambda _: FILE.write_text(text.get("1.0", "end-1c"), "utf-8"))
text.pack(fill="both", expand=True)
text.focus()
window.mainloop()
