<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-perchwatch-survey">
    <comment>Perchwatch survey</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="perchwatch"/>
    <glob pattern="*.perch"/>
  </mime-type>
</mime-info>
