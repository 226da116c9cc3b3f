import { warn } from "../../common/events.ts";
import { nameIn, normalizeName } from "../../common/python/requirement.ts";
import { STANDARD_MODULES } from "../python/standard-library.ts";
import { OLD_SETUPTOOLS } from "../../common/python/optional-modules.ts";

/** Well-known packages whose modules have other names. */
const MODULES_BY_PACKAGE = {
  attrs: "attr",
  beautifulsoup4: "bs4",
  "discord-py": "discord",
  dnspython: "dns",
  "ffmpeg-python": "ffmpeg",
  gitpython: "git",
  "google-api-python-client": "googleapiclient",
  matplotlib: "mpl_toolkits pylab",
  "mysql-connector-python": "mysql",
  mysqlclient: "MySQLdb",
  "opencv-python": "cv2",
  "paho-mqtt": "paho",
  pillow: "PIL",
  pycairo: "cairo",
  pycryptodome: "Crypto",
  pycryptodomex: "Cryptodome",
  pygobject: "gi",
  pyjwt: "jwt",
  pymongo: "bson",
  pymupdf: "fitz",
  pyobjc: "objc AppKit Foundation Cocoa Quartz PyObjCTools",
  pyopengl: "OpenGL",
  pyopenssl: "OpenSSL",
  pyserial: "serial",
  "python-dateutil": "dateutil",
  "python-docx": "docx",
  "python-dotenv": "dotenv",
  "python-magic": "magic",
  "python-pptx": "pptx",
  "python-telegram-bot": "telegram",
  "python-vlc": "vlc",
  "python-xlib": "Xlib",
  pyusb: "usb",
  pywebview: "webview",
  pywin32:
    "win32api win32com win32con win32gui win32process win32clipboard win32file win32event win32print win32ui pythoncom pywintypes",
  pyyaml: "yaml",
  pyzmq: "zmq",
  "scikit-image": "skimage",
  "scikit-learn": "sklearn",
  speechrecognition: "speech_recognition",
  "websocket-client": "websocket",
  wxpython: "wx",
};

/** Well-known packages that are named like their modules. */
const NAMED_LIKE_MODULE = new Set(
  `aiofiles aiohttp alembic altair anthropic anyio apscheduler arrow bcrypt bokeh boto3 cachetools celery chardet click
  colorama cryptography customtkinter dash dash-bootstrap-components dearpygui django docopt duckdb easygui emoji faker
  fastapi fastmcp feedparser fire flask flask-bcrypt flask-cors flask-login flask-mail flask-migrate flask-socketio
  flask-sqlalchemy flask-wtf flet folium fpdf geopandas geopy gradio gtts holoviews httpx huggingface-hub humanize hvplot
  imageio ipython ipywidgets itsdangerous jinja2 joblib jsonschema keyboard keyring kivy lightgbm loguru lxml marimo
  markdown markupsafe matplotlib mcp moviepy mss mutagen networkx nicegui nltk numba numpy ollama openai openpyxl
  packaging pandas panel param paramiko pdfplumber peewee platformdirs plotly plyer polars prettytable prompt-toolkit
  psutil pyarrow pyaudio pyautogui pydantic pydantic-settings pydeck pydub pyfiglet pygame pyglet pygments pymysql pynput
  pypdf pypdf2 pyperclip pyqt5 pyqt6 pyqtgraph pyside6 pystray pytesseract pyttsx3 pytz qrcode questionary redis regex
  reportlab requests rich schedule scipy seaborn selenium shapely sounddevice soundfile sqlalchemy sqlmodel starlette
  statsmodels streamlit sympy tabulate termcolor textblob textual tkcalendar tkinterdnd2 toml tomli torch torchvision
  tornado tqdm transformers ttkbootstrap ttkthemes typer typing-extensions urllib3 uvicorn waitress watchdog websockets
  werkzeug wordcloud wtforms xgboost xlrd xlsxwriter yfinance yt-dlp`.split(/\s+/),
);

/** Packages of these names exist, and install the package that is meant. */
const WORKING_ALIASES = ["bs4", "discord", "dotenv"];

const PACKAGE_BY_MODULE = new Map(
  Object.entries(MODULES_BY_PACKAGE).flatMap(([name, modules]) =>
    modules.split(" ").map((module) => [normalizeName(module), { module, name }] as const),
  ),
);

/** The requirement that most likely provides a module. */
export function packageOfModule(module: string): string {
  // Later releases of setuptools have dropped this module.
  if (module === "pkg_resources") return `setuptools${OLD_SETUPTOOLS.specifier}`;
  return PACKAGE_BY_MODULE.get(normalizeName(module))?.name ?? normalizeName(module);
}

/** Whether `packageOfModule` knows the answer, and does not guess it. */
export const isKnownModule = (module: string) =>
  module === "pkg_resources" ||
  PACKAGE_BY_MODULE.has(normalizeName(module)) ||
  NAMED_LIKE_MODULE.has(normalizeName(module));

/** What to do about a requirement that is named like an import; undefined for any other. */
export function importNameHint(name: string): string | undefined {
  const meant = WORKING_ALIASES.includes(name) ? undefined : PACKAGE_BY_MODULE.get(name);
  return meant && `\`${meant.module}\` is the name of an import; ask for the package \`${meant.name}\` instead`;
}

export const isStandardName = (name: string) => [...STANDARD_MODULES].some((module) => normalizeName(module) === name);

/** Warns of requirements such as `PIL` or `cv2`. An index lacks these, or has an unrelated package of that name. */
export function checkImportNames(requirements: string[]): void {
  const fromIndex = requirements.filter((line) => !line.includes("@"));
  fromIndex.flatMap((line) => importNameHint(nameIn(line)) ?? []).forEach(warn);
}
