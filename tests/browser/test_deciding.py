"""From a sample, through a capacity and a new file, to the list and the slide, in real Chromium."""

import io

import pandas as pd
from playwright.sync_api import expect

from sample_data import SAMPLES
from tests.exports.contents import slide_text, slides

CARE = SAMPLES["care"]


def waiting_list():
    """A workbook whose people are on its second sheet."""
    people = CARE.load().head(200)[["patient_id", *CARE.roles["covariates"]]]
    people = people.assign(name=[f"Invented {row}" for row in range(200)], race=people["race"].mask(people.index == 4))
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        pd.DataFrame({"ward": range(300), "beds": 5, "floor": 1}).to_excel(book, sheet_name="Wards", index=False)
        people.to_excel(book, sheet_name="Waiting", index=False, startrow=2)
    return people, buffer.getvalue()


def test_she_gives_a_capacity_and_new_people_and_gets_the_list_and_the_slide(arrive):
    visitor, (people, workbook) = arrive(), waiting_list()
    visitor.open_sample(CARE.short_title)
    visitor.go_to("Target")
    visitor.type("Room for", "30")
    assert "1,200 of 4,000" in visitor.finding and "sex is Female" in visitor.finding
    visitor.main.get_by_text("Costs and budget").click()
    visitor.type("Cost per offer", "50")
    visitor.sees("The total cost is about 60,000")

    visitor.upload("waiting.xlsx", workbook)
    expect(visitor.menu("Sheet")).to_be_visible()
    visitor.choose("Sheet", "Wards")
    visitor.sees("could not be scored")
    visitor.choose("Sheet", "Waiting")
    visitor.sees("200 people scored")
    listed = pd.read_csv(io.BytesIO(visitor.download("Download the list")), index_col="patient_id")
    listed, offered = listed.loc[people["patient_id"]], listed[listed["Offered"] == "Yes"]
    assert 50 <= len(offered) <= 60 and set(offered["sex"]) == {"Female"}
    assert list(listed["name"]) == list(people["name"]) and list(listed["Row in your file"]) == list(range(4, 204))
    assert listed["Flags"].iloc[4] == "race: blank, filled in"

    visitor.go_to("Share")
    (plan,) = [text for text in map(slide_text, slides(visitor.download("Slides"))) if "eligible people" in text]
    assert "sex is Female" in plan and f"{len(offered)} of 200" in plan and "prevented" in plan

    visitor.go_to("Target")
    visitor.press("Remove this file")
    assert "1,200 of 4,000" in visitor.finding and "waiting.xlsx" not in visitor.text
