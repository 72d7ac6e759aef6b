"""Made-up marketplaces, and the demo that staffs one."""
