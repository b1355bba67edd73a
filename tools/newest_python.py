"""Print the path of the newest released CPython on this machine."""

from tools.pythons import installed

if __name__ == "__main__":
    print(max(installed(), key=lambda python: python.version).path)
