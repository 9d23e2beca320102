"""A dataset small enough to check by hand, with the codes that spreadsheets spoil."""

import pytest

from pipeline.accounts.errors import InputError
from pipeline.sources.dataset import read_dataset

TOY = {
    "dataset.toml": 'title = "Toy"\nyear = 2020\nunit = "crowns"\nsource = "synthetic"\n',
    "regions.csv": "code,label,extra_regio\nN,Nörth,false\nS,South,false\nZ,Extra-regio,true\n",
    "industries.csv": "code,label,role\n01,Farms,\n10-12,Food,\n46,Wholesale,trade\n",
    "products.csv": """code,label,kind,division
01,Crops,good,A
10-12,"Food, drink",good,C
46,Agents,service,G
MG,Margins,margin,G
""",
    "supply.csv": """product,account,value
01,01,1000.5
01,10-12,200
01,P71,300
01,MG,100
10-12,10-12,4000
10-12,46,50
10-12,D21X31,250
10-12,MG,500
46,46,100
MG,46,600
""",
    "use.csv": """product,account,value
01,01,100.25
01,10-12,1200
01,P31S14,320.25
01,P52,-20
10-12,01,150
10-12,10-12,700
10-12,46,30
10-12,P31S14,2420
10-12,P61,1500
46,10-12,60
46,P62,40
""",
    "primary_inputs.csv": """component,account,value
D1,01,300
B2A3N,01,450.25
D211,10-12,15
D1,10-12,1400
D39,10-12,-75
B2A3N,10-12,900
B1G,46,720
D211,P31S14,400
""",
    "regional_accounts.csv": """region,variable,by,code,value
N,B1G,industry,01,500
N,B1G,industry,REST,1045
S,B1G,industry,01,250.25
S,B1G,industry,REST,1900
N,POP,total,,1200
S,POP,total,,1800
""",
    "groups.csv": "by,group,code\nindustry,REST,10-12\nindustry,REST,46\n",
    "places.csv": "region,place,latitude,longitude\nN,Upton,51.2,4.4\nS,Downham,50.4,4.9\n",
    "use_imports.csv": "product,account,value\n01,10-12,250\n01,P31S14,50\n",
    "use_taxes.csv": "product,account,value\n10-12,P31S14,250\n",
    "use_margins.csv": """product,account,margin,value
01,10-12,MG,70
01,P31S14,MG,30
10-12,P31S14,MG,500
""",
}


class Folder:
    """A dataset on disk, to spoil and read again."""

    def __init__(self, path):
        self.path = path

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_bytes(text.encode())

    def text(self, name):
        return (self.path / name).read_text(encoding="utf-8")

    def add(self, name, *lines):
        self.write(name, self.text(name) + "".join(f"{line}\n" for line in lines))

    def change(self, name, old, new):
        assert old in self.text(name)
        self.write(name, self.text(name).replace(old, new))

    def read(self):
        return read_dataset(self.path)

    def faults(self):
        with pytest.raises(InputError) as caught:
            self.read()
        return caught.value.faults

    def fault(self):
        (only,) = self.faults()
        return only


@pytest.fixture
def toy(tmp_path):
    folder = Folder(tmp_path / "toy")
    for name, text in TOY.items():
        folder.write(name, text)
    return folder
