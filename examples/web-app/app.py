from flask import Flask, render_template

app = Flask(__name__)


@app.get("/")
def home():
    return render_template("home.html", greeting=app.config["GREETING"])


app.config.from_prefixed_env()
