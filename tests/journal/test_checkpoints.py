import shutil
from contextlib import closing

from unbunch.journal.database import Database
from unbunch.journal.records import ShiftHeading
from unbunch.journal.writer import create_journal


def last_s_in_a_copy(path):
    copy_path = shutil.copyfile(path, path.with_name("copy.sqlite"))
    with closing(Database(copy_path)) as copy, copy.reading() as connection:
        return connection.execute("SELECT last_s FROM shift").fetchone()[0]


def test_what_a_kill_left_in_the_side_file_is_moved_on_the_first_write(tmp_path):
    path = tmp_path / "shift.sqlite"
    create_journal(path, ShiftHeading("Route 1", "UTC", 100.0))
    with closing(Database(path)) as killed:
        with killed.reading() as connection, connection:
            connection.execute("UPDATE shift SET last_s = 200")
        assert last_s_in_a_copy(path) == 100

        with closing(Database(path)) as restarted:
            with restarted.writing(durably=False) as connection:
                connection.execute("UPDATE shift SET written_wall_s = 1")
            assert last_s_in_a_copy(path) == 200
