// A small app for each framework, as its author would leave it: with no configuration and no list of packages.

const notebook = (source) =>
  JSON.stringify({
    nbformat: 4,
    nbformat_minor: 4,
    metadata: { kernelspec: { name: "conda-env-mine", display_name: "Mine", language: "python" } },
    cells: [{ cell_type: "code", source, metadata: {}, outputs: [], execution_count: null }],
  });

/** `page` is a text that the first page holds. */
export const FRAMEWORK_APPS = {
  Streamlit: { page: "Streamlit", files: { "main.py": "import streamlit as st\nst.title('Budget')\n" } },
  Django: {
    page: "0 users",
    files: {
      "manage.py": `import os, sys
from django.core.management import execute_from_command_line
os.environ["DJANGO_SETTINGS_MODULE"] = "shop.settings"
execute_from_command_line(sys.argv)`,
      "shop/settings.py": `SECRET_KEY, STATIC_URL, ALLOWED_HOSTS = "x", "static/", ["*"]
ROOT_URLCONF = "shop.urls"
INSTALLED_APPS = ["django.contrib.contenttypes", "django.contrib.auth", "django.contrib.staticfiles"]
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": "db.sqlite3"}}`,
      "shop/urls.py": `from django.contrib.auth.models import User
from django.http import HttpResponse
from django.urls import path
urlpatterns = [path("users/", lambda _: HttpResponse(f"{User.objects.count()} users"))]`,
    },
  },
  Flask: {
    page: "made here",
    files: {
      "shop/__init__.py": `from flask import Flask
def create_app():
    app = Flask(__name__)
    app.get("/")(lambda: "made here")
    return app`,
    },
  },
  FastAPI: { page: "swagger-ui", files: { "api/main.py": "from fastapi import FastAPI\napp = FastAPI()" } },
  marimo: {
    page: "marimo",
    files: {
      "note.py":
        "import marimo\napp = marimo.App()\n@app.cell\ndef _():\n    return\nif __name__ == '__main__':\n    app.run()\n",
    },
  },
  Panel: { page: "Panel Application", files: { "board.py": "import panel as pn\npn.panel('Totals').servable()" } },
  Voilà: { page: "answer 42", files: { "report.ipynb": notebook("print('answer', 6 * 7)") } },
  Gradio: {
    page: "gradio",
    files: { "app.py": "import gradio as gr\ngr.Interface(str, 'text', 'text').launch(inbrowser=True)" },
  },
  NiceGUI: { page: "Hello there", files: { "main.py": "from nicegui import ui\nui.label('Hello there')\nui.run()" } },
  Dash: {
    page: "react-entry-point",
    files: { "app.py": "from dash import Dash, html\napp = Dash()\napp.layout = html.P('Hi')\napp.run()" },
  },
};
