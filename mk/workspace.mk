# Installing, packaging, and the checks of what a ROS 2 workspace uses.

PREFIX ?= /usr/local
# Where test-ros keeps its colcon workspaces between runs.
ROS_TEST_DIR ?= out/ros

dist_name = ctilqr-$(shell sed -n 's|.*<version>\(.*\)</version>.*|\1|p' package.xml)-$(shell go env GOOS)-$(shell go env GOARCH)
python_files = $(shell find . -name '*.py' -not -path './out/*' -not -path './dist/*' -not -path './.*')

# $(call install_into,DIRECTORY)
define install_into
install -d "$(1)/bin" "$(1)/share/ctilqr"
install bin/ilqr bin/ilqr_* "$(1)/bin"
cp -R params urdf msgs docs README.md LICENSE "$(1)/share/ctilqr"
endef

.PHONY: install dist test-ros lint-python check-sdf

install: build ## Install the commands and their data under PREFIX
	$(call install_into,$(DESTDIR)$(PREFIX))

dist: build ## Pack what install installs into dist/
	rm -rf dist/$(dist_name)
	$(call install_into,dist/$(dist_name))
	tar -C dist --owner=0 --group=0 -czf dist/$(dist_name).tar.gz $(dist_name)
	rm -rf dist/$(dist_name)

test-ros: ## Build with colcon and test against the sourced ROS 2
	test/ros/run.sh "$(ROS_TEST_DIR)"

lint-python:
	flake8 $(python_files)
	mypy $(python_files)

out/check_sdf: test/sdf/check_sdf.cpp
	mkdir -p out
	$(CXX) -std=c++17 -o $@ $< $$(pkg-config --cflags --libs sdformat12)

check-sdf: out/check_sdf
	out/check_sdf urdf/gazebo_cartpole.urdf
